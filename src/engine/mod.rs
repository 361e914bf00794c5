//! From a request to its answer: loading source, calling into it, and saying what happened.

mod answer;
pub mod arguments;
mod compare;
mod execute;
pub mod explain;
mod guard;
mod load;
mod session;
mod settings;
mod value;

pub use answer::Answer;
pub use compare::{Row, compare};
pub use execute::{Call, eval, run, run_call, run_expression};
pub use guard::guarded;
pub use load::{Loaded, Source};
pub use session::{Reply, Session};
pub use settings::Settings;
pub use value::Value;
