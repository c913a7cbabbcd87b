//! Is risk uneven?
