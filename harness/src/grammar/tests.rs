use fastrand::Rng;

use super::*;

const TOKENS: &str = r#"
    Token = KEYWORD | NAME | INT | SIGN ;  Space = " " | "\n" ;
    KEYWORD = "if" ;  NAME = "a".."z" { "a".."z" } ;  INT = "0".."9" { "0".."9" } ;  SIGN = "+" | "(" | ")" | "<" ;
    @when more  SIGN |= "++" ;"#;
const PHRASES: &str =
    r#"Sum = Sum "+" Atom | Atom ;  Atom = Signs ( INT | "(" Sum ")" ) ;  Signs = { "<" } ;"#;

fn lexicon(sections: &[&str]) -> Lexicon {
    Lexicon::new(&Grammar::parse(TOKENS, sections).unwrap(), "INT", 255).unwrap()
}

fn bnf() -> Bnf {
    Bnf::new(&Grammar::parse(PHRASES, &[]).unwrap(), &lexicon(&[]).kinds(), |_| true).unwrap()
}

#[test]
fn the_text_of_the_grammar_decides_the_tokens() {
    let tokens = |sections, source| {
        Vec::from_iter(lexicon(sections).lex(source).tokens.iter().map(|token| (token.kind, token.text)))
    };
    assert_eq!(
        tokens(&[], "if iffy++07"),
        [("KEYWORD", "if"), ("NAME", "iffy"), ("SIGN", "+"), ("SIGN", "+"), ("INT", "07")]
    );
    assert_eq!(tokens(&["more"], "+++"), [("SIGN", "++"), ("SIGN", "+")]);
    assert_eq!(lexicon(&[]).lex("a ? b").error, Some(2));
    assert_eq!(lexicon(&[]).lex("255 256").error, Some(4));
}

#[test]
fn left_recursion_and_empty_phrases_are_parsed_and_errors_placed() {
    let (lexicon, bnf) = (lexicon(&[]), bnf());
    let parse = |source| bnf.parse(&lexicon.lex(source).tokens);
    let tree = parse("1 + <<(2 + 3)").unwrap();
    assert_eq!(tree.children.iter().map(|child| child.name).collect::<Vec<_>>(), ["Sum", "+", "Atom"]);
    assert_eq!(tree.children[2].child("Signs").unwrap().children.len(), 2);
    assert_eq!(
        [parse("1 + + 2"), parse("(1"), parse("1 2"), parse("")].map(|result| result.unwrap_err().at),
        [2, 2, 1, 0]
    );
}

#[test]
fn each_derived_sentence_parses_and_has_its_mark() {
    let (lexicon, deriver, rng) = (lexicon(&[]), Deriver::new(bnf()), &mut Rng::with_seed(1));
    let mut marked = Vec::new();
    for target in deriver.targets().into_iter().filter(|target| target.aim != Aim::Double) {
        let tree = deriver.derive(target, false, &lexicon, rng);
        let tokens: Vec<_> = tree
            .leaves()
            .iter()
            .map(|leaf| lexicon::Token { kind: leaf.name, text: &leaf.text, at: 0 })
            .collect();
        assert!(bnf().parse(&tokens).is_ok(), "{}", tree.source(&Layout::default()));
        marked.extend(tree.leaves().iter().filter(|leaf| leaf.marked).map(|leaf| leaf.name));
    }
    marked.sort_unstable();
    assert_eq!(marked, ["(", ")", "+", "<", "INT"]);
}

#[test]
fn a_repetition_at_the_very_top_ends() {
    let (lexicon, grammar) = (lexicon(&[]), Grammar::parse("List = { INT } ;", &[]).unwrap());
    let deriver = Deriver::new(Bnf::new(&grammar, &lexicon.kinds(), |_| true).unwrap());
    let lengths = deriver
        .targets()
        .into_iter()
        .map(|target| deriver.derive(target, true, &lexicon, &mut Rng::with_seed(1)).leaves().len());
    assert!((1..100).contains(&lengths.max().unwrap()));
}

#[test]
fn first_sets_look_past_what_may_be_empty() {
    let text = Grammar::parse(PHRASES, &[]).unwrap().with_first_sets();
    assert!(text.contains(r#"FIRST(Sum) = { "(", "<", INT }"#), "{text}");
    assert!(text.contains(r#"FIRST(Signs) = { "<", ε }"#), "{text}");
}

#[test]
fn a_bad_grammar_is_an_error_with_its_line() {
    for (text, message) in [
        ("A = \"a\" ;\nB = \"b\"", "line 2: expected `;`"),
        ("A |= \"a\" ;", "line 1: `|=` adds to a production, and `A` has none yet"),
        ("A = B ;\nA -= C ;", "line 2: `A` has no alternative C"),
        ("A = \"z\"..\"a\" ;", "line 1: a range goes from one character up to another"),
        (&format!("A = {}", "(".repeat(9999)), "line 1: the brackets nest too deep"),
    ] {
        assert_eq!(Grammar::parse(text, &[]).unwrap_err().to_string(), message);
    }
    let circular = Grammar::parse("Token = A ; Space = \" \" ; A = \"a\" A ;", &[]).unwrap();
    assert!(
        Lexicon::new(&circular, "INT", 9).is_err_and(|error| error.to_string().contains("defined by itself"))
    );
}

#[test]
fn tokens_are_laid_out_as_a_person_would() {
    let tokens = "main ( ) { int a [ ] = { 1 , - 2 } ; for ( i = 0 ; i < 2 ; i ++ ) { a [ i ] -= - - + ( 1 ) / * ( i ) ; } }";
    let expected = "main() {\n    int a[] = {1, -2};\n    for (i = 0; i < 2; i++) {\n        a[i] -= - - +(1) / *(i);\n    }\n}\n";
    let layout = Layout { spaced_words: &["for"], ..Layout::default() };
    assert_eq!(layout.write(tokens.split(' ')), expected);
}

#[test]
fn an_optional_ending_goes_with_the_nearest_phrase_that_can_take_it() {
    let lexicon = lexicon(&[]);
    let grammar = Grammar::parse(r#"S = "if" S [ "+" S ] | "<" S | INT ;"#, &[]).unwrap();
    let bnf = Bnf::new(&grammar, &lexicon.kinds(), |_| true).unwrap();
    for (source, outer_has_it) in
        [("if < if 1 + 2", false), ("if if if 1 + 2 + 3", false), ("if < if 1 + 2 + 3", true)]
    {
        let tree = bnf.parse(&lexicon.lex(source).tokens).unwrap();
        assert_eq!(tree.child("+").is_some(), outer_has_it, "{source}");
    }
}
