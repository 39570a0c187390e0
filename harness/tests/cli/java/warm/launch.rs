//! Java 25's ways of starting a program. These tests take that JDK from `JAVA_HOME_25`.

use std::env;

use crate::support::{Ran, Sandbox, tools};

/// A stand-in for a compiler. It logs its warmth, and emits code that prints its argument.
const SUPPORT: &str = r#"
    import module java.base;
    class Support {
        static int initialised = 0;
        static void emit(int number) throws IOException {
            boolean isWarm = Support.class.getClassLoader().getClass().getName().startsWith("kconform");
            try (var log = new FileWriter(System.getenv("PUPPET_LOG"), true)) {
                log.write(isWarm ? "warm\n" : "cold\n");
            }
            if (Files.readString(Path.of("case.k")).equals("throw")) throw new IllegalStateException();
            Files.writeString(Path.of("OpCode.asm"), "PUSHI\t" + number + "\nOUTPUT\nOUTPUTLN\nHALT\n");
        }
    }
"#;

/// Each of these emits 1 if it is started as `java` starts it. `ONE` and `TWO` stand for a method's body.
const PROGRAMS: &[&str] = &[
    "void main() ONE",
    "int runs; void main() throws Exception { Support.emit(IO.readln(\"> \") == null ? ++runs : 2); }",
    "class Main { static void main() TWO protected void main(String[] args) ONE }",
    "class Main { private static void main(String[] args) TWO static void main() ONE }",
    "class Base { void main(String... args) ONE } class Main extends Base { void main() TWO }",
    "interface Base { default void main() ONE } class Main implements Base {}",
    "class Base { static void main() throws Exception { Support.emit(Support.initialised); } }
     class Main extends Base { static { Support.initialised++; } }",
    "class Main { Main() ONE void main() {} }",
];

#[test]
#[ignore = "slow"]
fn every_kind_of_main_runs_warm_as_it_runs_cold() {
    let home = env::var_os("JAVA_HOME_25").filter(|home| !home.is_empty());
    if !tools::need("a JDK 25 in JAVA_HOME_25", home.is_some()) {
        return;
    }
    for program in PROGRAMS {
        let sandbox = Sandbox::new();
        let body = |number| format!("throws Exception {{ Support.emit({number}); }}");
        sandbox.write("src/Main.java", program.replace("ONE", &body(1)).replace("TWO", &body(2)));
        sandbox.write("src/Support.java", SUPPORT);
        for (name, source) in [("a", "a"), ("b", "b"), ("c", "c"), ("d", "d"), ("e", "throw")] {
            sandbox.write(&format!("cases/{name}.toml"), format!("source = '{source}'\nexpect.output = [1]"));
        }
        let check = |options: &str| {
            let line = format!(
                "check --suite cases --java src --main-class Main --format json --hints case {options}"
            );
            let mut command = sandbox.java_command(&line);
            Ran::of(
                command.env("JAVA_HOME", home.as_ref().unwrap()).env("PUPPET_LOG", sandbox.path("log")),
                "",
            )
        };
        let warm = check("");
        assert_eq!(warm.ids("pass"), ["a", "b", "c", "d"], "{program}");
        assert!(sandbox.read("log").matches("warm").count() >= 5, "{program}");
        assert_eq!(warm.json()["cases"], check("--cold").json()["cases"], "{program}");
    }
}
