//! The picture, what is drawn over it, and clicks into it.

use std::sync::Arc;

use eframe::egui::emath::GuiRounding;
use eframe::egui::{Align2, Area, CursorIcon, FontId, Id, Rect, Response, Role, Sense, Ui, WidgetInfo, vec2};

use super::App;
use crate::render::screen::LARGEST_SIDE;
use crate::render::{Camera, Image, Projection, Scheme, Shading, View};
use crate::viewer::document::Outcome;
use crate::viewer::picture::{News, Probe, Projector, Rendering, Shot, axes, blit};
use crate::viewer::theme;
use crate::viewer::tools::{SectionPlane, Selection};

/// How near to an edge or a corner a click must be to mean it, in points.
const SNAP: f32 = 9.0;

const CARD_WIDTH: f32 = 310.0;

impl App {
    pub(super) fn view(&self) -> View {
        let settings = &self.settings;
        let projection = if settings.orthographic { Projection::Orthographic } else { Projection::Perspective };
        View {
            camera: Camera { projection, ..self.state.rig.camera },
            size: self.size,
            scheme: Scheme::named(&settings.color_scheme).unwrap_or(&Scheme::ALL[0]),
            background: self.background,
            shading: if settings.studio_shading { Shading::Studio } else { Shading::Classic },
            edges: settings.edges,
            section: self.state.section.as_ref().map(SectionPlane::section),
            selected: self.state.selection.as_ref().map(|selection| selection.leaf),
            depths: true,
            has_sequel: true,
            ..View::default()
        }
    }

    pub(super) fn viewport(&mut self, ui: &mut Ui) {
        let rect = ui.available_rect_before_wrap().round_to_pixels(ui.pixels_per_point());
        let response = ui.allocate_rect(rect, Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Model"));
        if rect.size().min_elem() < 2.0 {
            return;
        }
        ui.shrink_clip_rect(rect);
        self.size = [rect.width(), rect.height()]
            .map(|side| (side * ui.pixels_per_point()).round().min(LARGEST_SIDE as f32) as u32);
        self.state.rig.steer(&response, self.settings.two_fingers_orbit);
        self.cards(ui, rect);
        self.canvas.forget_lost_picture();
        self.request_picture(ui);

        let (view, image) = match &self.canvas.shown {
            Some(shown) => (shown.shot.view.clone(), shown.image.clone()),
            None => (self.view(), Arc::new(Rendering::Memory(Image::filled([1, 1], self.view().backdrop())))),
        };
        blit::paint(ui.painter(), rect, image.clone());
        let projector = Projector::new(&view, &image, rect);
        self.marks(ui, &projector);
        self.clicks(&response, &projector);
        self.show_notices(ui, rect);
    }

    /// Asks for the picture, and takes in the answers to earlier clicks.
    fn request_picture(&mut self, ui: &Ui) {
        let settling = self.state.rig.advance();
        settling.into_iter().for_each(|time| ui.request_repaint_after(time));
        let Some(built) = self.state.built.clone().filter(|_| !ui.will_discard()) else { return };
        let moving = settling.is_some()
            || self.is_playing()
            || ui.input(|input| input.pointer.is_decidedly_dragging() && input.pointer.any_down());
        // After an edit, the same ray finds the shape again, and its line as it is now.
        let is_stale = |selection: &&mut Selection| !Arc::ptr_eq(&selection.probe.shot.stage, &built.stage);
        if let Some(selection) = self.state.selection.as_mut().filter(is_stale).filter(|_| !moving) {
            selection.probe.shot.stage = built.stage.clone();
            self.canvas.ask(selection.probe.clone());
        }
        self.canvas.pursue(ui.ctx(), Shot { stage: built.stage.clone(), view: self.view() }, moving);
        for news in self.canvas.take_news() {
            match news {
                News::Picked(probe, hit) => self.state.selection = hit.map(|hit| Selection::new(probe, &hit, &built)),
                News::Anchored(anchor) => match &mut self.state.measure {
                    Some(measure) => measure.add(anchor),
                    None => {
                        self.state.rig.aim_at(anchor.point);
                        self.state.selection = None;
                    }
                },
                News::Message(message) => self.tell(message),
            }
            ui.request_repaint();
        }
    }

    fn marks(&mut self, ui: &Ui, projector: &Projector) {
        let bounds = self.bounds();
        if self.settings.axes {
            axes::draw(ui.painter(), projector);
        }
        if let Some(side) = axes::compass(ui, projector) {
            self.state.rig.look_from(side);
            ui.request_repaint();
        }
        self.state.section.iter_mut().for_each(|section| section.mark(ui, projector, &bounds));
        self.state.measure.iter().for_each(|measure| measure.mark(ui.painter(), projector));
        if bounds.is_empty()
            && self.document.as_ref().is_some_and(|document| matches!(document.outcome, Outcome::Done(_)))
        {
            let (at, ink) = (projector.rect.center_top() + vec2(0.0, 40.0), theme::color(projector.view.scheme.axes));
            ui.painter().text(at, Align2::CENTER_CENTER, "The model has no shapes.", FontId::proportional(16.0), ink);
        }
    }

    fn clicks(&mut self, response: &Response, projector: &Projector) {
        let measuring = self.state.measure.is_some();
        if response.dragged() {
            response.ctx.set_cursor_icon(CursorIcon::Grabbing);
        } else if measuring && response.hovered() {
            response.ctx.set_cursor_icon(CursorIcon::Crosshair);
        }
        let (Some(at), Some(shown)) = (response.interact_pointer_pos(), &self.canvas.shown) else { return };
        if response.double_clicked() && !measuring {
            self.canvas.ask(Probe { shot: shown.shot.clone(), pixel: projector.pixel(at), snap: Some(0.0) });
        } else if response.clicked() {
            let reach = if response.ctx.input(|input| input.modifiers.shift) {
                0.0
            } else {
                SNAP * response.ctx.pixels_per_point()
            };
            self.canvas.ask(Probe {
                shot: shown.shot.clone(),
                pixel: projector.pixel(at),
                snap: measuring.then_some(reach.into()),
            });
        } else {
            return;
        }
        response.ctx.request_repaint();
    }

    /// The open tools, one under another in the top left corner.
    fn cards(&mut self, ui: &Ui, rect: Rect) {
        let (bounds, state) = (self.bounds(), &mut self.state);
        if state.section.is_none() && state.measure.is_none() && state.selection.is_none() {
            return;
        }
        let area =
            Area::new(Id::unique("cards")).fixed_pos(rect.min + vec2(12.0, 12.0)).constrain(false).fade_in(false);
        area.show(ui.ctx(), |ui| {
            ui.set_width(CARD_WIDTH);
            let mut card = |content: &mut dyn FnMut(&mut Ui) -> bool| theme::card(ui).show(ui, content).inner;
            state.section.take_if(|section| card(&mut |ui| section.card(ui, &bounds, &state.rig.camera)));
            state.measure.take_if(|measure| card(&mut |ui| measure.card(ui)));
            state.selection.take_if(|selection| card(&mut |ui| selection.card(ui, &mut self.actions)));
        });
    }
}
