//! Values as text.
//!
//! One bounded writer puts out every container. A style tells it what a value is made of: [`repr`] as
//! Python has it or by what it means, [`stored`] as a pickle describes it, or [`block`] over several lines.

pub mod block;
pub mod columns;
pub mod extent;
pub mod leading_fields;
mod meaning;
pub mod pprint;
pub mod repr;
pub mod scalar;
pub mod stored;
pub mod table;
mod writer;

pub use self::columns::Aligner;
pub use self::extent::Extent;
pub use self::meaning::without_secrets;
