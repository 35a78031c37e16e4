//! A line for each frame of the window, in the file that `RAYSCAD_FRAME_LOG` names.
//!
//! It tells from outside what a user sees and when, which is how the window is timed.

use std::fs::File;
use std::io::Write;
use std::sync::{Arc, Weak};
use std::time::{SystemTime, UNIX_EPOCH};

use super::picture::{Picture, Rendering};
use crate::engine::Stage;

pub struct FrameLog {
    file: File,
    image: Weak<Rendering>,
    stage: Weak<Stage>,
    /// How many versions of the model have been shown.
    versions: u64,
}

impl FrameLog {
    pub fn from_environment() -> Option<Self> {
        let file = File::create(std::env::var_os("RAYSCAD_FRAME_LOG")?).ok()?;
        Some(Self { file, image: Weak::new(), stage: Weak::new(), versions: 0 })
    }

    /// Seconds since 1970; for a new picture also `draft` or `whole`, its size, and the model's version.
    pub fn record(&mut self, shown: Option<&Picture>) {
        let mut line = format!("{:.4}", SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64());
        if let Some(new) = shown.filter(|shown| self.image.as_ptr() != Arc::as_ptr(&shown.image)) {
            self.versions += u64::from(self.stage.as_ptr() != Arc::as_ptr(&new.shot.stage));
            (self.image, self.stage) = (Arc::downgrade(&new.image), Arc::downgrade(&new.shot.stage));
            let ([width, height], kind) = (new.image.size(), if new.is_draft { "draft" } else { "whole" });
            line += &format!(" {kind} {width} {height} {}", self.versions);
        }
        self.file.write_all((line + "\n").as_bytes()).ok();
    }
}
