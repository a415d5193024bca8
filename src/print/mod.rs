//! Values as text.
//!
//! One bounded writer puts out every container. A style tells it what a value is made of: [`repr`] as
//! Python has it, [`stored`] from stored state alone, or [`block`] over several lines.

pub mod block;
pub mod columns;
pub mod extent;
pub mod pprint;
pub mod repr;
pub mod stored;
pub mod table;
mod writer;
