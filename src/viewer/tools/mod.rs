//! Tools that float over the picture: each has its state, a card, and perhaps marks on the model.

mod animation;
mod measure;
mod section;
mod selection;

pub use animation::Animation;
pub use measure::Measure;
pub use section::SectionPlane;
pub use selection::{Selection, excerpt};
