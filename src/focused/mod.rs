//! Is risk raised near a source?
