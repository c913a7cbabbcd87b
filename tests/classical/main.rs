//! The general, focused and global tests, their null models, and neighbours and weights.

#[path = "../common/mod.rs"]
pub mod common;

mod bad_input;
mod focused;
mod general;
mod global;
mod level;
mod maps;
mod neighbours;
mod references;
mod samplers;
mod shape;
mod stone;
mod stored;
