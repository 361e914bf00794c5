//! Integers of any width.
#![no_std]
