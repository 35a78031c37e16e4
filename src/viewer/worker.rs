//! A thread that does one kind of slow work, and cares only for the newest order.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use eframe::egui;

use crate::diagnostic::Fallible;
use crate::job::{Job, guarded, lock, on_large_stack};

/// What a [`Worker`] does. It is made on the worker's thread and stays there, with its caches.
pub trait Task: 'static {
    type Order: Send;
    type Output: Send;

    fn run(&mut self, order: &Self::Order, job: &Job) -> Fallible<Self::Output>;
}

/// An order that has been dealt with.
pub struct Done<T: Task> {
    pub order: T::Order,
    pub job: Job,
    pub result: Fallible<T::Output>,
    pub took: Duration,
}

pub struct Worker<T: Task>(Arc<Shared<T>>);

struct Shared<T: Task> {
    queue: Mutex<Queue<T>>,
    changed: Condvar,
}

struct Queue<T: Task> {
    waiting: Option<(T::Order, Job)>,
    running: Option<(Job, Instant)>,
    done: Vec<Done<T>>,
    /// The window is inside [`Worker::wait`], so it needs no waking.
    awaited: bool,
    closed: bool,
}

impl<T: Task> Worker<T> {
    /// `make` is called at once, and again after a panic, which may have left the caches unsound.
    pub fn start(context: &egui::Context, make: impl Fn() -> Fallible<T> + Send + 'static) -> Self {
        let queue = Queue { waiting: None, running: None, done: Vec::new(), awaited: false, closed: false };
        let shared = Arc::new(Shared { queue: Mutex::new(queue), changed: Condvar::new() });
        let (theirs, context) = (shared.clone(), context.clone());
        std::thread::spawn(move || on_large_stack(move || theirs.serve(&make, &context)));
        Self(shared)
    }

    /// Replaces any order that has not begun. One that has begun goes on.
    pub fn order(&self, order: T::Order, job: Job) {
        lock(&self.0.queue).waiting = Some((order, job));
        self.0.changed.notify_all();
    }

    /// Cancels the running order if a newer one waits for it.
    pub fn hurry(&self) {
        let queue = lock(&self.0.queue);
        if let (Some((job, _)), Some(_)) = (&queue.running, &queue.waiting) {
            job.cancel();
        }
    }

    pub fn cancel(&self) {
        let queue = lock(&self.0.queue);
        queue.waiting.iter().for_each(|(_, job)| job.cancel());
        queue.running.iter().for_each(|(job, _)| job.cancel());
    }

    pub fn is_busy(&self) -> bool {
        lock(&self.0.queue).is_busy()
    }

    /// Whether nothing runs or waits, and every result has been taken.
    pub fn is_free(&self) -> bool {
        let queue = lock(&self.0.queue);
        !queue.is_busy() && queue.done.is_empty()
    }

    /// The running job, and how long it has run.
    pub fn running(&self) -> Option<(Job, Duration)> {
        lock(&self.0.queue).running.as_ref().map(|(job, start)| (job.clone(), start.elapsed()))
    }

    /// What was finished since the last call, oldest first.
    pub fn take(&self) -> Vec<Done<T>> {
        std::mem::take(&mut lock(&self.0.queue).done)
    }

    /// As [`Self::take`], after waiting at most `timeout` for something to take.
    pub fn wait(&self, timeout: Duration) -> Vec<Done<T>> {
        let mut queue = lock(&self.0.queue);
        queue.awaited = true;
        let waited =
            self.0.changed.wait_timeout_while(queue, timeout, |queue| queue.is_busy() && queue.done.is_empty());
        let (mut queue, _) = waited.unwrap_or_else(PoisonError::into_inner);
        queue.awaited = false;
        std::mem::take(&mut queue.done)
    }
}

impl<T: Task> Drop for Worker<T> {
    /// Does not wait for the thread: some steps of meshing cannot be interrupted.
    fn drop(&mut self) {
        self.cancel();
        lock(&self.0.queue).closed = true;
        self.0.changed.notify_all();
    }
}

impl<T: Task> Queue<T> {
    fn is_busy(&self) -> bool {
        self.waiting.is_some() || self.running.is_some()
    }
}

impl<T: Task> Shared<T> {
    fn serve(&self, make: &dyn Fn() -> Fallible<T>, context: &egui::Context) {
        let mut task = guarded(make);
        while let Some((order, job)) = self.next() {
            let start = Instant::now();
            let mut work =
                || job.proceed().and_then(|()| task.as_mut().map_err(|error| error.clone())?.run(&order, &job));
            let outcome = guarded(|| Ok(work()));
            if outcome.is_err() {
                task = guarded(make);
            }
            let mut queue = lock(&self.queue);
            queue.running = None;
            queue.done.push(Done { order, job, result: outcome.flatten(), took: start.elapsed() });
            let awaited = queue.awaited;
            drop(queue);
            self.changed.notify_all();
            if !awaited {
                context.request_repaint();
            }
        }
    }

    fn next(&self) -> Option<(T::Order, Job)> {
        let waited = self.changed.wait_while(lock(&self.queue), |queue| queue.waiting.is_none() && !queue.closed);
        let mut queue = waited.unwrap_or_else(PoisonError::into_inner);
        let (order, job) = queue.waiting.take().filter(|_| !queue.closed)?;
        queue.running = Some((job.clone(), Instant::now()));
        Some((order, job))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Sender, channel};

    use super::*;

    const PATIENCE: Duration = Duration::from_secs(60);

    /// Says when it begins. Counts its orders; 0 runs until it is cancelled, and 13 panics.
    struct Counter(Sender<()>, u32);

    impl Task for Counter {
        type Order = u32;
        type Output = u32;

        fn run(&mut self, order: &u32, job: &Job) -> Fallible<u32> {
            self.0.send(()).unwrap();
            assert_ne!(*order, 13, "unlucky");
            while *order == 0 && !job.is_cancelled() {
                std::thread::sleep(Duration::from_millis(1));
            }
            self.1 += 1;
            job.proceed().map(|()| self.1)
        }
    }

    #[test]
    fn the_newest_order_replaces_and_cancels_the_others() {
        let (begins, begun) = channel();
        let worker = Worker::start(&egui::Context::default(), move || Ok(Counter(begins.clone(), 0)));
        worker.order(0, Job::default());
        begun.recv().unwrap();
        worker.order(1, Job::default());
        worker.order(2, Job::default());
        worker.hurry();
        let mut done = worker.wait(PATIENCE);
        done.extend(worker.wait(PATIENCE));
        assert_eq!(
            done.iter().map(|done| (done.order, done.result.is_ok())).collect::<Vec<_>>(),
            [(0, false), (2, true)]
        );
    }

    #[test]
    fn a_panic_is_a_message_and_work_goes_on_afresh() {
        let (begins, _begun) = channel();
        let worker = Worker::start(&egui::Context::default(), move || Ok(Counter(begins.clone(), 0)));
        let ask = |order| {
            worker.order(order, Job::default());
            worker.wait(PATIENCE).remove(0).result
        };
        assert_eq!((ask(1), ask(1)), (Ok(1), Ok(2)));
        assert!(ask(13).unwrap_err().message.contains("unlucky"));
        assert_eq!(ask(1), Ok(1));
    }
}
