//! Models and state dicts, as a tree of layers with their parameter counts.

mod branch;
mod layers;
mod rows;
mod state_dict;
mod totals;

pub use self::branch::ModelOutline;
pub use self::layers::outline as of_layers;
pub use self::rows::draw;
pub use self::state_dict::outline as of_state_dict;
pub use self::totals::ModelBudget;
