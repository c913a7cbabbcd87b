//! From files to a study, through the library.
#![cfg(feature = "io")]

mod layouts;
mod sound;
mod views;

use std::path::PathBuf;

use episcan::Locations;
use episcan::io::{Dataset, DatasetBuilder};
use tempfile::TempDir;

#[derive(Debug)]
struct Files(TempDir);

impl Files {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, content).unwrap();
        path
    }

    fn table(&self, content: impl AsRef<[u8]>) -> DatasetBuilder {
        Dataset::builder(self.write("table.csv", content))
    }
}

fn unplaced(data: &Dataset) -> Locations {
    Locations::without_coordinates(data.ids()).unwrap()
}
