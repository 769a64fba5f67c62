//! How many threads this machine has the cores and the memory for.

use std::fs;
use std::path::Path;

use crate::{Error, Result};

pub(crate) const MAX_THREADS: usize = 4096;

/// The threads of a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Threads {
    pub count: usize,
    /// Whether there would be more, but for the memory.
    pub limited_by_memory: bool,
}

impl Threads {
    /// As many as were asked for, or else one for each core, as far as `bytes_each` fit.
    pub(crate) fn plan(asked: Option<usize>, bytes_each: u64) -> Result<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        // Most links need too little for the answer to matter, and asking costs some file reads.
        let free = if bytes_each < 1 << 20 { None } else { free_memory() };
        Self::within(asked, cores, bytes_each, free.unwrap_or(u64::MAX))
    }

    fn within(asked: Option<usize>, cores: usize, bytes_each: u64, free: u64) -> Result<Self> {
        let least = phy_core::Error::check_range("threads", asked.unwrap_or(1), 1..=MAX_THREADS)?;
        let fit = free.checked_div(bytes_each).unwrap_or(u64::MAX).min(MAX_THREADS as u64) as usize;
        if fit < least {
            return Err(Error::Memory { threads: least, bytes_each, free });
        }
        let limited_by_memory = asked.is_none() && fit < cores;
        Ok(Self { count: asked.unwrap_or(cores.min(fit)), limited_by_memory })
    }
}

/// The bytes that this process may still use: the least that the system, its control groups and
/// its own limits allow. Only Linux tells.
fn free_memory() -> Option<u64> {
    let kibibytes = |file, label| number_after(file, label)?.checked_mul(1024);
    let under_limit = |limit, used| {
        let limit = number_after("/proc/self/limits", limit)?;
        Some(limit.saturating_sub(kibibytes("/proc/self/status", used)?))
    };
    let bounds = [
        kibibytes("/proc/meminfo", "MemAvailable:"),
        under_limit("Max address space", "VmSize:"),
        under_limit("Max data size", "VmData:"),
        group_limit().map(|limit| {
            limit.saturating_sub(kibibytes("/proc/self/status", "VmRSS:").unwrap_or(0))
        }),
    ];
    bounds.into_iter().flatten().min()
}

/// The least memory limit of this process's control group and those above it, in version 1 or 2.
fn group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (_, membership) = line.split_once(':')?;
        let (root, file, group) = match membership.split_once(":/")? {
            ("", group) => ("/sys/fs/cgroup", "memory.max", group),
            ("memory", group) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let files =
            Path::new(group).ancestors().map(|group| Path::new(root).join(group).join(file));
        files.filter_map(|file| fs::read_to_string(file).ok()?.trim().parse::<u64>().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}

/// The number that follows `label` at the start of a line of a file.
fn number_after(file: &str, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn by_default_there_are_no_more_threads_than_fit() {
        let plan = |asked, free: u64| Threads::within(asked, 8, 300 << 20, free << 20);
        assert_eq!(plan(None, 1000).unwrap(), Threads { count: 3, limited_by_memory: true });
        assert_eq!(plan(None, 9000).unwrap(), Threads { count: 8, limited_by_memory: false });
        assert!(plan(Some(4), 1000).unwrap_err().to_string().contains("1258 MB"));
        assert!(plan(None, 200).unwrap_err().to_string().contains("315 MB"));
    }
}
