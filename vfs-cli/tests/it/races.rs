//! `publish`, `store rm` and `store gc` at once, with kills at random points.

use std::collections::BTreeMap;
use std::process::Stdio;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{fs, thread};

use fastrand::Rng;

use crate::scratch::Scratch;

const PUBLISHERS: u64 = 3;
const ROUNDS: usize = 40;
/// So few that each is garbage, and wanted again, all the time.
const TREES: usize = 5;
const FILES: usize = 16;

struct Race {
    scratch: Scratch,
    /// The tree of each deployment that was reported as published, until it is about to be retired.
    live: Mutex<BTreeMap<String, usize>>,
    is_over: AtomicBool,
}

/// Runs commands, and kills one in three within the time that the last one took.
struct Runner<'a> {
    race: &'a Race,
    rng: Rng,
    usual_time: Duration,
    kills: usize,
}

impl Runner<'_> {
    /// Says whether the command succeeded. Only a kill may keep it from that.
    fn run(&mut self, line: &str) -> bool {
        let mut command = self.race.scratch.command(line);
        let started = Instant::now();
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        if self.rng.u8(..3) == 0 {
            thread::sleep(self.usual_time.mul_f64(self.rng.f64()));
            child.kill().unwrap();
        }
        let done = child.wait_with_output().unwrap();
        match done.status.code() {
            Some(0) => self.usual_time = started.elapsed(),
            Some(_) => panic!("{line}: {}", String::from_utf8_lossy(&done.stderr)),
            None => self.kills += 1,
        }
        done.status.success()
    }
}

/// Most are packed, and some are too large for that.
fn contents(tree: usize, file: usize) -> Vec<u8> {
    let mut bytes = vec![0; if file < 4 { 130 << 10 } else { 100 }];
    Rng::with_seed((tree * FILES + file) as u64).fill(&mut bytes);
    bytes
}

impl Race {
    fn runner(&self, seed: u64) -> Runner<'_> {
        Runner { race: self, rng: Rng::with_seed(seed), usual_time: Duration::ZERO, kills: 0 }
    }

    fn assert_whole(&self, id: &str, tree: usize) {
        let source = format!("file://{}?deployment_id={id}", self.scratch.path("store").display());
        let paths = (0..FILES).map(|file| format!("/{file}"));
        let read = self.scratch.command("cat -m").arg(source).args(paths).output().unwrap();
        let expected: Vec<_> = (0..FILES).flat_map(|file| contents(tree, file)).collect();
        assert!(read.stdout == expected, "{id}: {}", String::from_utf8_lossy(&read.stderr));
    }

    /// Gives the number of kills.
    fn publish_and_retire(&self, seed: u64) -> usize {
        let mut runner = self.runner(seed);
        for round in 0..ROUNDS {
            let (id, tree) = (format!("d{seed}-{round}"), runner.rng.usize(..TREES));
            // A killed run may have got as far as its record. The next then says so.
            while !runner.run(&format!("publish -m tree{tree} --to store --deployment {id}")) {}
            self.assert_whole(&id, tree);
            if round + 1 < ROUNDS {
                while !runner.run(&format!("store rm store {id}")) {}
            } else {
                self.live.lock().unwrap().insert(id, tree);
            }
        }
        runner.kills
    }

    fn collect(&self, seed: u64) -> usize {
        let mut runner = self.runner(seed);
        while !self.is_over.load(Relaxed) {
            runner.run("store gc --grace 0 store");
        }
        runner.kills
    }
}

#[test]
fn every_deployment_that_is_reported_as_published_reads_back_whole() {
    let race = &Race { scratch: Scratch::new(), live: Mutex::default(), is_over: false.into() };
    fs::create_dir(race.scratch.path("store")).unwrap();
    for (tree, file) in (0..TREES).flat_map(|tree| (0..FILES).map(move |file| (tree, file))) {
        fs::create_dir_all(race.scratch.path(format!("tree{tree}"))).unwrap();
        fs::write(race.scratch.path(format!("tree{tree}/{file}")), contents(tree, file)).unwrap();
    }
    thread::scope(|scope| {
        let collectors = [100, 101].map(|seed| scope.spawn(move || race.collect(seed)));
        let publish = |seed| scope.spawn(move || race.publish_and_retire(seed));
        let publishers: Vec<_> = (0..PUBLISHERS).map(publish).collect();
        let outcomes: Vec<_> = publishers.into_iter().map(|thread| thread.join()).collect();
        race.is_over.store(true, Relaxed);
        let outcomes = outcomes.into_iter().chain(collectors.map(|thread| thread.join()));
        assert!(outcomes.map(Result::unwrap).all(|kills| kills > 0));
    });

    let live = race.live.lock().unwrap();
    assert_eq!(race.scratch.run("store gc --grace 0 store").0, 0);
    assert_eq!(race.scratch.run("store verify store").0, 0);
    assert_eq!(race.scratch.rows("store ls --json store").len(), live.len());
    for (id, &tree) in &*live {
        race.assert_whole(id, tree);
        assert_eq!(race.scratch.run(&format!("store rm store {id}")).0, 0);
    }

    race.scratch.run("store gc --grace 0 store");
    let mut left = race.scratch.rows("ls -R --json -m store");
    left.retain(|row| row["kind"] == "file" && !row["path"].as_str().unwrap().ends_with(".jsonl"));
    assert_eq!(left.iter().map(|row| &row["path"]).collect::<Vec<_>>(), ["/layout.json"]);
}
