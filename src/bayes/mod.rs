//! Bayesian disease mapping.
