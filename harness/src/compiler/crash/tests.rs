use super::*;

fn recognise(status: Status, printed: &str, behind_shell: bool) -> Option<Crash> {
    super::recognise(printed, &Context { status, behind_shell, source_name: "case.c" })
}

/// What each runtime prints, and the error and place that are read from it.
const CRASHES: &[(&str, &str, &str)] = &[
    (
        "Exception in thread \"main\" java.lang.NumberFormatException: x\n\
         \tat java.base/java.lang.Integer.parseInt(Integer.java:1)\n\tat kc.Lexer.next(Lexer.java:40)\n",
        "java.lang.NumberFormatException",
        "kc.Lexer.next(Lexer.java:40)",
    ),
    (
        "java.lang.NullPointerException\n\tat kc.Kc.main(Kc.java:9)\n",
        "java.lang.NullPointerException",
        "kc.Kc.main(Kc.java:9)",
    ),
    (
        "Exception in thread \"main\" java.lang.StackOverflowError\n\tat kc.Kc.f(Kc.java:9)\n",
        "java.lang.StackOverflowError",
        "",
    ),
    (
        "Exception in thread \"main\" kotlin.NotImplementedError: An operation is not implemented.\n\tat MainKt.parse(Main.kt:7)\n",
        "kotlin.NotImplementedError",
        "MainKt.parse(Main.kt:7)",
    ),
    (
        "Uncaught Kotlin exception: kotlin.IllegalStateException: no\n    at 0   kc.kexe  0x1\n",
        "kotlin.IllegalStateException",
        "",
    ),
    (
        "Traceback (most recent call last):\n  File \"/a/kc.py\", line 9, in <module>\n    main()\n  \
         File \"/a/kc.py\", line 4, in main\n    t[n]\n    ~^^^\nKeyError: 'x'\n",
        "KeyError",
        "kc.py:4",
    ),
    (
        "/a/kc.js:3\n  t.kind;\n    ^\n\nTypeError: Cannot read properties of undefined (reading 'kind')\n    \
         at parse (/a/kc.js:3:5)\n    at node:internal/main/run_main_module:28:49\n\nNode.js v20.20.2\n",
        "TypeError",
        "kc.js:3",
    ),
    ("RangeError: Invalid array length\n    at file:///a/kc.mjs:12:1\n", "RangeError", "kc.mjs:12"),
    ("/a/kc.js:1\nthrow 'no'\n^\nno\n(Use `node --trace-uncaught ...`)\n\nNode.js v20.20.2\n", "", ""),
    (
        "kc.rb:2:in `parse': undefined method `kind' for nil:NilClass (NoMethodError)\n\tfrom kc.rb:5:in `<main>'\n",
        "NoMethodError",
        "kc.rb:2",
    ),
    ("/a/kc.rb:8:in 'Integer#/': divided by 0 (ZeroDivisionError)\n", "ZeroDivisionError", "kc.rb:8"),
    (
        "panic: runtime error: index out of range [3] with length 3\n\ngoroutine 1 [running]:\nmain.main()\n\t/a/main.go:5 +0x1d\n",
        "panic: runtime error: index out of range",
        "",
    ),
    (
        "fatal error: stack overflow\n\nruntime stack:\n\ngoroutine 1 gp=0xc0 m=0 mp=0x4f [running]:\n",
        "fatal error: stack overflow",
        "",
    ),
    ("thread 'main' panicked at src/a.rs:1:2:\nno\n", "panicked", "src/a.rs:1:2"),
    ("\nthread 'main' (812) panicked at src/a.rs:1:2:\nno\n", "panicked", "src/a.rs:1:2"),
    ("thread 'main' panicked at 'no', src/a.rs:1:2\n", "panicked", "src/a.rs:1:2"),
    (
        "thread 'main' has overflowed its stack\nfatal runtime error: stack overflow\n",
        "overflowed its stack",
        "",
    ),
    ("Fatal error: exception Not_found\n", "Not_found", ""),
    ("Fatal error: exception Stdlib.Parsing.Parse_error\n", "Stdlib.Parsing.Parse_error", ""),
    ("Exception: Failure \"hd\".\n", "Failure", ""),
    ("kc: Prelude.head: empty list\n", "Prelude.head", ""),
    (
        "kc: app/Main.hs:(4,1)-(6,20): Non-exhaustive patterns in function parse\n",
        "Non-exhaustive patterns",
        "Main.hs:(4,1)-(6,20)",
    ),
    (
        "kc: no\nCallStack (from HasCallStack):\n  error, called at Main.hs:3:8 in main:Main\n",
        "error",
        "Main.hs:3:8",
    ),
    (
        "terminate called after throwing an instance of 'std::out_of_range'\n  what():  map::at\n",
        "std::out_of_range",
        "",
    ),
    (
        "libc++abi: terminating due to uncaught exception of type std::bad_alloc: std::bad_alloc\n",
        "std::bad_alloc",
        "",
    ),
    ("kc: kc.c:3: main: Assertion `n > 0' failed.\n", "Assertion", "kc.c:3"),
    ("*** stack smashing detected ***: terminated\n", "stack smashing", ""),
    (
        "==7==ERROR: AddressSanitizer: heap-buffer-overflow on address 0x1\n",
        "AddressSanitizer: heap-buffer-overflow",
        "",
    ),
    (
        "==7==WARNING: MemorySanitizer: use-of-uninitialized-value\n",
        "MemorySanitizer: use-of-uninitialized-value",
        "",
    ),
    (
        "java.lang.RuntimeException: failed\n\tat kc.Kc.main(Kc.java:9)\n\
         Caused by: java.lang.NullPointerException\n\tat kc.Kc.parse(Kc.java:30)\n",
        "java.lang.RuntimeException",
        "kc.Kc.main(Kc.java:9)",
    ),
    (
        "java.util.EmptyStackException\n\tat java.base/java.util.Stack.pop(Stack.java:8)\n\tat kc.Kc.f(Kc.java:9)\n",
        "java.util.EmptyStackException",
        "kc.Kc.f(Kc.java:9)",
    ),
    ("lua5.4: /a/kc.lua:12: attempt to perform 'n//0'\nstack traceback:\n\t[C]: in ?\n", "lua", "kc.lua:12"),
    ("/usr/bin/luajit: kc.lua:3: no\nstack traceback:\n\t[C]: in function 'error'\n", "lua", "kc.lua:3"),
    ("Illegal division by zero at /a/kc.pl line 7, <F> line 2.\n", "Illegal division by zero", ""),
    (
        "PHP Fatal error:  Uncaught DivisionByZeroError: Division by zero in /a/kc.php:3\n",
        "DivisionByZeroError",
        "",
    ),
    (
        "Unhandled exception. System.DivideByZeroException: no\n   at Kc.Main() in /a/Kc.cs:line 3\n",
        "System.DivideByZeroException",
        "",
    ),
    (
        "divide by zero\n    while executing\n\"expr {1 / 0}\"\n    (file \"kc.tcl\" line 3)\n",
        "while executing",
        "",
    ),
];

#[test]
fn each_runtimes_text_is_a_crash_whatever_the_status() {
    let known = |text: &str| Some(text.to_owned()).filter(|text| !text.is_empty());
    for (printed, name, place) in CRASHES {
        let expected = Crash::Uncaught { name: known(name), place: known(place) };
        assert_eq!(
            recognise(Status::Exited(0), &format!("reading\n{printed}"), false),
            Some(expected),
            "{printed}"
        );
    }
}

#[test]
fn a_shell_that_hides_the_status_still_tells_of_the_signal() {
    for (printed, signal) in [
        ("Segmentation fault", 11),
        ("Segmentation fault (core dumped)", 11),
        ("Aborted", 6),
        ("./kc.sh: line 3:   812 Floating point exception(core dumped) ./kc \"$1\"", 8),
        ("kc.sh: line 2: 90 Abort trap: 6           ./kc", 6),
        ("zsh: bus error  ./kc", 7),
        ("Trace/BPT trap: 5", 5),
        ("./kc.sh: line 2:  4711 Trace/BPT trap: 5       ./kc", 5),
    ] {
        assert_eq!(recognise(Status::Exited(1), printed, true), Some(Crash::Signal(signal)), "{printed}");
    }
}

#[test]
fn a_diagnostic_that_resembles_a_crash_is_none() {
    for printed in [
        "Syntax error: unexpected `;`\n    at case.k(2,5)\n",
        "SyntaxError: unexpected `;`\n    at case.k:2:5\n",
        "TypeError: not an array\n    at main (case.k:2:5)\n",
        "syntax error at line 3\n  at line 3 (column 4)\n",
        "kc.SyntaxException: expected ;\n",
        "kc.SyntaxException: expected ;\n\tat kc.Kc.expect(Kc.java:12)\n",
        "Exception: unexpected token.\n",
        "Fatal error: unexpected token\n",
        "fatal error: too many errors\ncompilation terminated.\n",
        "panic: skipping to the next `;`\n",
        "case.k:2: in `main': undeclared (x)\n",
        "line 2: syntax error\nAborted\n",
        "compilation aborted\n",
        "java.lang.Exception: expected ;\n\tat kc.Kc.expect(Kc.java:12)\n",
        "java.lang.IllegalStateException\n\tat kc.Kc.expect(Kc.java:12)\n\tat kc.Kc.main(Kc.java:3)\n",
        "Traceback (most recent call last):\n  File \"kc.py\", line 4, in main\n    raise Exception(why)\nException: no\n",
        "/tmp/a/case.c:3:5: runtime error: division by zero\n",
        "kc.c:9:3: runtime error: left shift of negative value -1\nline 2: syntax error\n",
        "syntax error at kc.pl line 7, <F> line 2.\n",
        "case.k: line 2: illegal instruction name\n",
    ] {
        assert_eq!(recognise(Status::Exited(1), printed, false), None, "{printed}");
    }
}

#[test]
fn undefined_behaviour_is_a_crash_where_the_sanitizer_ends_the_run() {
    let printed =
        "5\n/a/kc.c:9:70: runtime error: division by zero\n    #0 0x1 in main kc.c:9\n\nSUMMARY: no\n";
    let crash = Crash::Uncaught { name: Some("runtime error".into()), place: Some("kc.c:9".into()) };
    assert_eq!(recognise(Status::Exited(1), printed, false), Some(crash));
    assert_eq!(recognise(Status::Exited(0), printed, false), None);
}

#[test]
fn a_python_error_that_is_raised_by_hand_is_a_crash_unless_it_was_caught() {
    let printed = "Traceback (most recent call last):\n  File \"kc.py\", line 9, in <module>\n    \
                   raise Exception(why)\nException: no\n";
    assert!(recognise(Status::Exited(1), printed, false).is_some());
    assert_eq!(recognise(Status::Exited(65), printed, false), None);
}
