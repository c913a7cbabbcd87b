//! Where are cases clustered?
