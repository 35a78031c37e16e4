//! Plays and scrubs `$t`.

use std::time::{Duration, Instant};

use eframe::egui::{DragValue, Slider, Ui};

use crate::viewer::theme::{self, Icon};

pub struct Animation {
    pub playing: bool,
    step: u32,
    steps: u32,
    /// Steps a second, if the model keeps up.
    rate: f64,
    /// When the next step is due.
    due: Instant,
}

impl Default for Animation {
    fn default() -> Self {
        Self { playing: false, step: 0, steps: 100, rate: 25.0, due: Instant::now() }
    }
}

impl Animation {
    /// As in OpenSCAD, it never reaches 1.
    pub fn time(&self) -> f64 {
        f64::from(self.step) / f64::from(self.steps)
    }

    /// Called when the present step has been shown, so none is skipped. Returns how long to wait.
    pub fn advance(&mut self, now: Instant) -> Option<Duration> {
        if self.playing && now >= self.due {
            let interval = Duration::from_secs_f64(1.0 / self.rate);
            self.step = (self.step + 1) % self.steps;
            // A little lateness is made up for; a long stall is not.
            self.due = if now < self.due + interval { self.due } else { now } + interval;
        }
        self.playing.then(|| self.due.saturating_duration_since(now))
    }

    /// One row. Returns whether it is to close.
    pub fn bar(&mut self, ui: &mut Ui) -> bool {
        let row = ui.horizontal(|ui| {
            let (icon, name) = if self.playing { (Icon::Pause, "Pause") } else { (Icon::Play, "Play") };
            self.playing ^= theme::icon(ui, icon, name).clicked();
            ui.monospace(format!("$t = {:.3}", self.time()));
            theme::at_right(ui, |ui| {
                let close = theme::icon(ui, Icon::Close, "Close animation").clicked();
                let rate = DragValue::new(&mut self.rate).range(0.1..=240.0).speed(0.2).max_decimals(1);
                ui.add(rate.suffix(" a second").update_while_editing(false)).accessible_name("Rate");
                let (time, steps) = (self.time(), DragValue::new(&mut self.steps).range(1..=100_000));
                if ui.add(steps.suffix(" steps").update_while_editing(false)).accessible_name("Steps").changed() {
                    self.step = ((time * f64::from(self.steps)).round() as u32).min(self.steps - 1);
                }
                ui.spacing_mut().slider_width = (ui.available_width() - 8.0).max(40.0);
                let slider = Slider::new(&mut self.step, 0..=self.steps - 1).show_value(false).smart_aim(false);
                self.playing &= !ui.add(slider).accessible_name("Step").dragged();
                close
            })
        });
        row.inner
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_its_rate_wraps_round_and_skips_nothing_after_a_stall() {
        let mut animation = Animation { playing: true, steps: 4, rate: 10.0, ..Animation::default() };
        let start = animation.due;
        let times = [0, 50, 130, 200, 5000, 5050, 5100].map(|late| {
            animation.advance(start + Duration::from_millis(late));
            animation.time()
        });
        assert_eq!(times, [0.25, 0.25, 0.5, 0.75, 0.0, 0.0, 0.25]);
        animation.playing = false;
        assert_eq!((animation.advance(start + Duration::from_secs(9)), animation.time()), (None, 0.25));
    }
}
