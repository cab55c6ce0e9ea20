//! The memory cap that Linux's control groups put on this process.

use std::fs;
use std::path::{Component, Path};

/// The smallest cap of the process's groups and their ancestors, in the file system under `root`.
pub(crate) fn memory_cap(root: &Path) -> Option<u64> {
    let groups = read(&root.join("proc/self/cgroup"));
    let mounts = read(&root.join("proc/self/mountinfo"));
    let caps = mounts.lines().filter_map(|mount| cap_in_mount(root, mount, &groups));
    // A container's own cap shows here even where `/proc` does not lead to it.
    caps.chain(cap_of_group(&root.join("sys/fs/cgroup"))).min()
}

fn cap_in_mount(root: &Path, mount: &str, groups: &str) -> Option<u64> {
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let (place, kind) = mount.split_once(" - ")?;
    let is_v2 = kind.starts_with("cgroup2 ");
    (is_v2 || kind.starts_with("cgroup ") && has_memory(kind.rsplit(' ').next()?)).then_some(())?;
    let own = groups.lines().find_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        if is_v2 { controllers.is_empty() } else { has_memory(controllers) }.then_some(path)
    })?;
    // A mount may show only the groups from `top` down, as in a container without a namespace.
    let mut paths = place.split(' ').map(|path| path.replace(r"\040", " ").replace(r"\134", r"\"));
    let (top, folder) = (paths.nth(3)?, root.join(paths.next()?.trim_start_matches('/')));
    let below = Path::new(own).strip_prefix(top).ok()?;
    // A group outside the process's namespace begins with `..`, and is not in the mount.
    below.components().all(|part| part != Component::ParentDir).then_some(())?;
    below.ancestors().filter_map(|group| cap_of_group(&folder.join(group))).min()
}

fn cap_of_group(folder: &Path) -> Option<u64> {
    let [v2, v1, stat] =
        ["memory.max", "memory.limit_in_bytes", "memory.stat"].map(|name| read(&folder.join(name)));
    // Version 1 also tells the cap of ancestors that the mount does not show.
    let inherited = stat.lines().filter_map(|line| line.strip_prefix("hierarchical_memory_limit"));
    inherited.chain([&*v2, &*v1]).filter_map(|cap| cap.trim().parse().ok()).min()
}

fn read(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    const V1: &str = "cgroup cgroup rw,cpu,memory";
    const V2: &str = "cgroup2 cgroup2 rw";

    /// The cap where the groups from `top` down are mounted at `/c g`, and have these files.
    fn cap(groups: &str, top: &str, kind: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let mounts =
            format!("1 0 8:1 / / rw - ext4 sda rw\n2 1 0:9 {top} /c\\040g rw x:4 - {kind}");
        let proc = [("../proc/self/cgroup", groups), ("../proc/self/mountinfo", &mounts)];
        for (name, text) in proc.iter().chain(files) {
            let path = root.path().join("c g").join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        memory_cap(root.path())
    }

    #[test]
    fn version_2_gives_the_smallest_cap_on_the_way_to_the_top() {
        let files = [
            ("a/memory.max", "70"),
            ("a/b/memory.max", "max"),
            ("a/b/c:d/memory.max", "80"),
            ("a/e/memory.max", "60"),
        ];
        assert_eq!(cap("1:cpu:/a/e\n0::/a/b/c:d", "/", V2, &files), Some(70));
        assert_eq!(cap("0::/a/e", "/", V2, &files), Some(60));
        assert_eq!(cap("0::/pod/a/e", "/pod", V2, &files), Some(60));
        assert_eq!(cap("0::/other/a/e", "/pod", V2, &files), None);
        assert_eq!(cap("0::/", "/", V2, &files), None);
        assert_eq!(cap("0::/", "/", V2, &[("memory.max", "50")]), Some(50));
        assert_eq!(cap("0::/../a", "/", V2, &[("memory.max", "50")]), None);
        assert_eq!(cap("", "/", "", &[("../sys/fs/cgroup/memory.max", "40")]), Some(40));
    }

    #[test]
    fn version_1_gives_that_of_the_memory_controller() {
        let files = [("memory.limit_in_bytes", "8589934592"), ("a/memory.limit_in_bytes", "70")];
        assert_eq!(cap("5:pids:/\n4:cpu,memory:/a/b\n0::/", "/", V1, &files), Some(70));
        assert_eq!(cap("5:pids:/a\n4:cpu,memory:/", "/", V1, &files), Some(8 << 30));
        assert_eq!(cap(r"4:memory:/x\x2dy/a", r"/x\134x2dy", V1, &files), Some(70));
        assert_eq!(cap("4:memory:/a", "/", "cgroup cgroup rw,pids", &files), None);
        let stat = ("memory.stat", "rss 1\nhierarchical_memory_limit 30");
        assert_eq!(cap("4:memory:/", "/", V1, &[files[0], stat]), Some(30));
    }
}
