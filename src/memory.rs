//! Refuses an analysis that could not fit in memory, before it allocates.

use crate::error::{Error, Result};

/// Needs below this are not worth asking the system about.
const ALWAYS_FITS: f64 = 256e6;

/// Fails if `bytes` exceed what this process could ever have. Sizes are `f64` so that products
/// of user settings cannot overflow.
pub(crate) fn require(what: &str, bytes: f64, advice: &str) -> Result<()> {
    if bytes <= ALWAYS_FITS {
        return Ok(());
    }
    let limit = match known_limit() {
        Some(limit) if bytes <= limit => return Ok(()),
        Some(limit) => gigabytes(limit),
        None if Vec::<u8>::new().try_reserve_exact(bytes as usize).is_ok() => return Ok(()),
        None => "what the system will allocate".into(),
    };
    Err(Error::TooLarge {
        what: what.into(),
        size: format!("{} of memory", gigabytes(bytes)),
        limit,
        advice: advice.into(),
    })
}

fn gigabytes(bytes: f64) -> String {
    format!("{:.1} GB", bytes / 1e9)
}

/// The least of the machine's memory, a container's limit and `ulimit -v`. Linux grants
/// allocations that it cannot back, so there a trial allocation proves nothing.
fn known_limit() -> Option<f64> {
    [
        ("/proc/meminfo", "MemTotal:", 1024.0),
        ("/proc/self/limits", "Max address space", 1.0),
        ("/sys/fs/cgroup/memory.max", "", 1.0),
        ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", 1.0),
    ]
    .into_iter()
    .filter_map(|(file, label, unit)| {
        let text = std::fs::read_to_string(file).ok()?;
        let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
        Some(unit * rest.split_whitespace().next()?.parse::<f64>().ok()?)
    })
    .reduce(f64::min)
}
