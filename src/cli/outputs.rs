//! A run that writes files, from start to end: the other outputs, then the pictures, then the reports.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::Instant;

use super::animation;
use super::args::{Args, MessageFormat};
use super::batch::Batch;
use super::console::Console;
use super::plan::Plan;
use crate::diagnostic::Fallible;
use crate::engine::{OutputKind, Painter, Session};
use crate::job::Job;

pub fn write(args: &Args, plan: &Plan, console: &Arc<Console>) -> Fallible<()> {
    let start = Instant::now();
    // These last until the process ends, which is far quicker than taking them apart.
    let session = &*Box::leak(Box::new(Session::new(plan.options.clone())?));
    let painter = Box::leak(Box::new(Painter::new(args.renderer, session.timings().clone())));

    let (pictures, others): (Vec<_>, Vec<_>) =
        plan.outputs.iter().partition(|output| matches!(output.kind, OutputKind::Png | OutputKind::Movie(_)));
    if !pictures.is_empty() {
        painter.warm_up();
    }
    // An `.echo` file holds the same lines, so they are not printed as well.
    let is_log = plan.outputs.iter().all(|output| output.kind == OutputKind::Echo);
    let logged = is_log && args.message_format == MessageFormat::Text && !args.check_print;
    let listener = console.clone();
    let job = Job::with_listener(plan.options.disk.limits, move |message| {
        if !logged {
            listener.print(message);
        }
    });
    console.follow(&job);
    let batch = ManuallyDrop::new(Batch::new(args, plan, console, session, job));
    batch.write_all(&others)?;
    if !pictures.is_empty() {
        animation::draw(&batch, painter, &pictures)?;
    }
    batch.write_dependencies()?;
    batch.write_summary(start)?;
    batch.give_verdict()
}
