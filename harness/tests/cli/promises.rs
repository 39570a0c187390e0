//! What the docs say, where no test of its own subject shows it.

#[cfg(unix)]
mod commands;
mod java;
mod pages;
