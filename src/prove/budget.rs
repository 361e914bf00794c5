//! How long an engine may work.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A deadline, which engines that race can also bring forward for each other.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    end: Instant,
    stop_flags: Vec<Arc<AtomicBool>>,
}

/// Longer than anyone waits, and short enough to add to any `Instant`.
const LONGEST: Duration = Duration::from_secs(10 * 365 * 24 * 3600);

impl Budget {
    pub fn new(time: Duration) -> Self {
        Budget { end: Instant::now() + time.min(LONGEST), stop_flags: vec![Arc::default()] }
    }

    pub fn is_spent(&self) -> bool {
        self.stop_flags.iter().any(|flag| flag.load(Ordering::Relaxed)) || Instant::now() >= self.end
    }

    pub fn end(&self) -> Instant {
        self.end
    }

    pub fn remaining(&self) -> Duration {
        self.end.saturating_duration_since(Instant::now())
    }

    /// A part of this budget. Stopping the part leaves the whole running.
    pub fn at_most(&self, time: Duration) -> Budget {
        let mut part = Budget::new(time.min(self.remaining()));
        part.stop_flags.extend(self.stop_flags.iter().cloned());
        part
    }

    /// One of `parts` equal shares of the time that remains.
    pub fn share(&self, parts: u32) -> Budget {
        self.at_most(self.remaining() / parts.max(1))
    }

    /// Ends this budget, its clones and its parts.
    pub fn stop(&self) {
        self.stop_flags[0].store(true, Ordering::Relaxed);
    }
}
