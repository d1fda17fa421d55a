//! `verify --hosts`, with several processes on the loopback address.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::{Output, Scratch, command, project, slc_in, words};

/// A search that no test waits for.
const LONG: &str = "verify std.stack --object Treiber<int>() --procs 4 --calls 6 --no-reduce --timeout 300";

struct Cluster {
    scratch: Scratch,
    hosts: Vec<String>,
}

impl Cluster {
    fn new(size: usize) -> Cluster {
        let listeners = Vec::from_iter((0..size).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
        let hosts = Vec::from_iter(listeners.iter().map(|listener| listener.local_addr().unwrap().to_string()));
        Cluster { scratch: Scratch::with("hosts", format!("# The ranks.\n{}\n", hosts.join("\n"))), hosts }
    }

    fn start(&self, rank: usize, line: &str) -> Child {
        let mut command = command(project(), &words(line));
        command.arg("--hosts").arg(self.scratch.path().join("hosts")).args(["--rank", &rank.to_string()]);
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Runs a command line for each of the first ranks.
    fn run<const N: usize>(&self, lines: [&str; N]) -> [Output; N] {
        std::array::from_fn(|rank| self.start(rank, &format!("{} --wait 60", lines[rank]))).map(finish)
    }

    fn name(&self, rank: usize) -> String {
        format!("rank {rank} ({})", self.hosts[rank])
    }
}

fn finish(process: Child) -> Output {
    Output::from(process.wait_with_output().unwrap())
}

#[track_caller]
fn assert_ends_without_a_yes(output: Output, why: &str) {
    let output = output.with_status(3);
    assert!(output.stderr.contains(why) && !output.stdout.contains("yes"), "{}", output.transcript());
}

#[test]
fn three_processes_answer_as_one_does() {
    const DECIDED: [&str; 6] =
        ["linearizable", "strongly_linearizable", "points", "wait_free", "lock_free", "obstruction_free"];
    for subject in [
        "examples/register.sl",
        "examples/wrong_mark.sl",
        "examples/starvation.sl",
        "examples/wrong_mark.sl --object Racy()",
        "std.queue --object MichaelScott<int>() --procs 3 --calls 2",
        "std.stack --object Treiber<int>() --procs 2 --calls any --nodes 3 --no-reduce",
    ] {
        let line = format!("verify {subject} --json");
        let alone = slc_in(project(), &words(&line));
        let [first, others @ ..] = Cluster::new(3).run([&line[..]; 3]).map(|it| it.with_status(alone.status));
        assert!(others.iter().all(|other| other.stdout.is_empty()), "only rank 0 reports");
        let objects = |output: &Output| output.json()["objects"].as_array().unwrap().clone();
        let verdicts = |output| Vec::from_iter(objects(output).iter().map(|it| DECIDED.map(|name| it[name].clone())));
        assert_eq!(verdicts(&first), verdicts(&alone), "{subject}");
        let unreached = |output| Vec::from_iter(objects(output).iter().map(|it| it["unreached"].clone()));
        assert_eq!(unreached(&first), unreached(&alone), "{subject}");
        assert!(first.json()["bytes_sent"].as_u64() > Some(0));
    }
}

#[test]
fn a_fair_verdict_that_follows_from_no_other_is_not_decided() {
    let line = "verify std.lock --object TicketLock() --procs 2 --calls 1";
    let [text, _] = Cluster::new(2).run([line; 2]);
    let row = text.stdout.lines().find(|row| row.contains("deadlock-free"));
    assert!(row.is_some_and(|row| row.contains("not decided")), "{}", text.transcript());
    let [json, _] = Cluster::new(2).run([&format!("{line} --json"), line]);
    let object = &json.json()["objects"][0];
    assert!(object["not_decided"].as_array().unwrap().contains(&"deadlock_free".into()));
    assert_eq!(object["deadlock_free"], Value::Null);
    for rank in Cluster::new(2).run([&format!("{line} --verdict deadlock_free")[..]; 2]) {
        rank.with_status(3);
    }
}

#[test]
fn a_run_time_error_replays() {
    let source = "shared c = Counter(0);\nprocess p[i in 0..3] { c.fetch_inc(); assert c.fetch_inc() != 3 || i != 2; }";
    let scratch = Scratch::with("case.sl", source);
    let line = format!("verify '{}' --json", scratch.path().join("case.sl").display());
    let [first, _] = Cluster::new(2).run([&line[..]; 2]).map(|it| it.with_status(1));
    let error = &first.json()["error"];
    let replayed = scratch.slc(&format!("simulate case.sl --json --schedule {}", error["schedule"].as_str().unwrap()));
    assert_eq!(replayed.with_status(1).json()["error"]["message"], error["message"]);
}

#[test]
fn rank_0_writes_reasons_after_the_others_have_left() {
    let source = "impl Mine() of Counter(0) {
        shared value = Cas(0);
        op fetch_inc() -> int { loop { let v = value.read(); if value.cas(v, v + 1) { return v; } } }
    }";
    let scratch = Scratch::with("case.sl", source);
    let marks =
        format!("'{}' --object Mine() --procs 3 --calls 2 --infer-marks", scratch.path().join("case.sl").display());
    for (request, written) in [(&marks[..], "@lin"), ("examples/register.sl --attack", "query")] {
        let line = |name| format!("verify {request} '{}'", scratch.path().join(name).display());
        let alone = slc_in(project(), &words(&line("alone.sl")));
        let [first, _] = Cluster::new(2).run([&line("shared.sl")[..]; 2]);
        let transcript = first.with_status(alone.status).transcript();
        let path = scratch.path().join("shared.sl");
        assert!(std::fs::read_to_string(&path).is_ok_and(|text| text.contains(written)), "{transcript}");
        scratch.slc("check shared.sl").with_status(0);
        for name in ["alone.sl", "shared.sl"] {
            std::fs::remove_file(scratch.path().join(name)).unwrap();
        }
    }
}

#[cfg(unix)]
#[test]
fn the_manuals_ssh_script_exits_with_the_verdict() {
    let manual = std::fs::read_to_string(project().join("docs/guide/cluster.md")).unwrap();
    let recipe = manual.split("```sh\n").nth(1).unwrap().split("```").next().unwrap();
    let launch = &recipe[recipe.find("rank=0").unwrap()..];
    for (object, status) in [("Treiber<int>()", 0), ("Missing()", 2)] {
        let cluster = Cluster::new(2);
        cluster.scratch.write("hosts", cluster.hosts.join("\n"));
        let verify =
            format!("\\\"\\$SLC\\\" verify std.stack --object '{object}' --procs 2 --calls 1 --hosts hosts --wait 60");
        let script = format!("ssh() {{ sh -c \"$3\"; }}\nverify=\"{verify}\"\n{launch}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script]).env("SLC", env!("CARGO_BIN_EXE_slc")).current_dir(cluster.scratch.path());
        Output::from(shell.output().unwrap()).with_status(status);
    }
}

/// A batch system ends a job with SIGTERM, and `timeout` sends it twice.
#[cfg(unix)]
#[test]
fn sigterm_reports_as_control_c_does_and_then_kills() {
    use std::io::Read;
    use std::os::unix::process::ExitStatusExt;

    let source = "shared c = Counter(0);\nprocess p { print(1); loop { c.fetch_inc(); } }";
    let scratch = Scratch::with("endless.sl", source);
    let mut slc = command(scratch.path(), &["run", "endless.sl"]);
    let mut slc = slc.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    slc.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let twice = format!("kill -TERM {0} {0}", slc.id());
    std::process::Command::new("sh").args(["-c", &twice]).status().unwrap();
    let output = slc.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(libc::SIGTERM));
    let report = String::from_utf8(output.stderr).unwrap();
    assert!(report.contains("interrupted") && report.contains("`p` stood here"), "{report}");
}

#[test]
fn a_killed_peer_ends_the_others() {
    let cluster = Cluster::new(3);
    let [first, second, mut third] = [0, 1, 2].map(|rank| cluster.start(rank, &format!("{LONG} --wait 60")));
    // Rank 0 closes its port once the others have come. A caller that does not greet it is ignored until then.
    for listens in [true, false] {
        let attempts = if listens { 100 } else { 3000 };
        for _ in (0..attempts).take_while(|_| TcpStream::connect(&cluster.hosts[0]).is_ok() != listens) {
            std::thread::sleep(Duration::from_millis(20));
        }
    }
    std::thread::sleep(Duration::from_secs(1));
    third.kill().unwrap();
    third.wait().unwrap();
    for survivor in [first, second] {
        assert_ends_without_a_yes(finish(survivor), &format!("{} has died", cluster.name(2)));
    }
}

#[test]
fn a_peer_that_never_arrives_is_named() {
    let cluster = Cluster::new(2);
    let output = finish(cluster.start(0, &format!("{LONG} --wait 0.2")));
    assert_ends_without_a_yes(output, &format!("{} did not arrive", cluster.name(1)));
}

#[test]
fn one_peers_limit_ends_all() {
    let cluster = Cluster::new(3);
    let [first, second, third] = cluster.run([LONG, &format!("{LONG} --max-memory 48"), LONG]);
    assert_ends_without_a_yes(second, "memory");
    for other in [first, third] {
        assert_ends_without_a_yes(other, &format!("{} has reached its memory limit of 48 MB", cluster.name(1)));
    }
}

#[test]
fn peers_that_were_asked_different_things_refuse() {
    for (other, difference) in [
        ("verify examples/wrong_mark.sl", "differ in their programs"),
        ("verify examples/register.sl --no-reduce", "differ in `--no-reduce`"),
        ("verify examples/register.sl --decisive", "differ in the verdicts that they ask for"),
    ] {
        for output in Cluster::new(2).run(["verify examples/register.sl", other]) {
            assert!(output.with_status(2).stderr.contains(difference), "{other}");
        }
    }
}

#[test]
fn a_bad_list_of_hosts_is_refused_at_its_line() {
    for (hosts, expected) in [
        ("127.0.0.1:7000\n127.0.0.1\n", ["hosts:2:1", "expected `host:port`"]),
        ("127.0.0.1:7000\n\n 127.0.0.1:7000\n", ["hosts:3:2", "rank 0 has this address too"]),
        ("0.0.0.0:7000\n", ["hosts:1:1", "names no one machine"]),
        ("# Nobody.\n", ["there is no rank 0", "lists 0 processes"]),
    ] {
        let output = Scratch::with("hosts", hosts).slc("verify std.stack --hosts hosts --rank 0").with_status(2);
        assert!(expected.iter().all(|part| output.stderr.contains(part)), "{}", output.stderr);
    }
}
