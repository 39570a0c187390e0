//! The reasons that a pool gives for cold runs.

use super::super::build::lay_out;
use super::*;

/// It does what its source says.
const PROGRAM: &str = r#"
    public class Main {
        public static void main(String[] args) throws Exception {
            switch (java.nio.file.Files.readString(java.nio.file.Path.of(args[0]))) {
                case "property": Property.set(); break;
                case "hook": Hook.add(); break;
                case "thread": new Thread(() -> java.util.concurrent.locks.LockSupport.park()).start(); break;
                case "flood": System.out.print("x".repeat(2 << 20)); break;
                case "exit": System.class.getMethod("exit", int.class).invoke(null, 3); break;
                case "cause": throw new Error(new Error());
                default: System.out.print(Runtime.getRuntime().totalMemory());
            }
        }
    }
    class Property { static void set() { System.setProperty("a", "b"); } }
    class Hook { static void add() { Runtime.getRuntime().addShutdownHook(null); } }
    class Early { static { Property.set(); } }
    class LoadsEarly {
        static { try { Class.forName("Early"); } catch (ClassNotFoundException e) {} }
        public static void main(String[] args) {}
    }
"#;

#[test]
#[ignore = "slow"]
fn a_pool_tells_why_runs_were_cold_whatever_their_order() {
    if !crate::tools::has("javac") {
        return;
    }
    let jdk = Jdk::find().unwrap();
    let build = |sources: &[(&str, &str)]| {
        let inputs = Vec::from_iter(sources.iter().copied().map(root_source));
        let folder = process::scratch().unwrap();
        lay_out(&Javac { jdk: &jdk, warm: None }.compile(&inputs).unwrap(), folder.path()).unwrap();
        folder
    };
    let (worker, classes) = (build(&SOURCES), build(&[("Main.java", PROGRAM)]));
    let why_cold = |main_class, sources: &[&str]| {
        let (worker, classes, source_name) = (worker.path(), classes.path(), "case.k".into());
        let (job, pool) = (
            Job {
                jdk: &jdk,
                worker,
                classes,
                main_class,
                source_name,
                code_file: None,
                mode: Mode::Exact,
                settings: &[],
            },
            Pool::default(),
        );
        for source in sources {
            pool.run(
                &job,
                Start { source, stdin: None, time: START_LIMIT, work: 1 },
                Allowance { work: 1, words: 0 },
            )
            .unwrap();
        }
        pool.why_cold().map(String::from)
    };

    assert_eq!(why_cold("Main", &["memory"]), None);
    for (class, source, cause) in [
        ("Main", "hook", "uses `Runtime.addShutdownHook` (Hook), `System.setProperty` (Property)"),
        ("Main", "thread", "starts a thread"),
        ("Main", "flood", "more than 1 MiB"),
        ("Main", "exit", "ends a shared JVM"),
        ("Main", "cause", "stack trace"),
        ("Hook", "", "uses `Runtime.addShutdownHook` (Hook)"),
        ("Missing", "", "ClassNotFoundException"),
        ("LoadsEarly", "", "uses `System.setProperty` (Property)"),
    ] {
        let reason = why_cold(class, &[source]).unwrap();
        assert!(reason.contains(cause), "{reason}");
    }
    assert_eq!(why_cold("Main", &["thread", "hook"]), why_cold("Main", &["property", "thread"]));
}
