//! What a compiler shares with its clones and its models.

use std::sync::{Arc, Mutex};

use super::{Control, Error, Message};
use crate::diagnostic::Fallible;
use crate::engine::{Painter, Session};
use crate::job::{Job, guarded};

#[derive(Clone)]
pub struct Context {
    pub session: Arc<Session>,
    pub painter: Arc<Mutex<Painter>>,
    pub control: Control,
}

impl Context {
    /// Does a piece of work, and gathers its messages.
    pub fn attempt<T>(&self, work: impl FnOnce(&Job) -> Fallible<T>) -> Result<(T, Vec<Message>), Error> {
        let job = Job::new(self.session.options().disk.limits);
        let result = self.control.follow(&job, || job.proceed().and_then(|()| guarded(|| work(&job))));
        let messages = job.messages().into_iter().map(Message).collect();
        match result {
            Ok(value) => Ok((value, messages)),
            // A stage may put a cancellation in its own words.
            Err(cause) => Err(Error { earlier: messages, ..Error::new(job.proceed().err().unwrap_or(cause)) }),
        }
    }
}
