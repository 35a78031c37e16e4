//! The evaluator's own thread.
//!
//! Values are counted without atomics, so the evaluator and its caches cannot move between threads,
//! and deep recursion needs a large stack. It lives here, and any thread can ask it for a result.

use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread;

use crate::csg::Assets;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::eval::{Evaluation, Evaluator, Options, Request};
use crate::host::Host;
use crate::job::{Job, LARGE_STACK, guarded, start_workers};

pub struct EvaluatorThread(Sender<(Request, Job, Sender<Fallible<Evaluation>>)>);

impl EvaluatorThread {
    pub fn start(host: Arc<dyn Host>, assets: Arc<dyn Assets>, options: Options) -> Fallible<Self> {
        start_workers();
        let (sender, requests) = channel::<(Request, Job, Sender<_>)>();
        let serve = move || {
            let mut kept = None;
            for (request, job, reply) in requests {
                let result = guarded(|| {
                    // Taken out, so that a panic leaves no half-changed cache for the next request.
                    let fresh = || Evaluator::new(host.clone(), assets.clone(), options.clone());
                    let mut evaluator = kept.take().unwrap_or_else(fresh);
                    let result = evaluator.evaluate(&request, &job);
                    kept = Some(evaluator);
                    result
                });
                reply.send(result).ok();
            }
        };
        let thread = thread::Builder::new().name("evaluator".into()).stack_size(LARGE_STACK);
        thread.spawn(serve).map_err(|error| format!("cannot start the evaluator: {error}"))?;
        Ok(Self(sender))
    }

    pub fn evaluate(&self, request: Request, job: &Job) -> Fallible<Evaluation> {
        let (reply, answer) = channel();
        self.0.send((request, job.clone(), reply)).ok();
        answer.recv().unwrap_or_else(|_| Err(Diagnostic::error("the evaluator has stopped")))
    }
}
