//! Smoothers.
