//! The catalogue of edits: the small changes that are worth trying at a line.
//!
//! It knows nothing of compilers or of any course. Most of what it writes is taken from elsewhere in the same
//! sources (`donors`), since the statement that a student forgot in one place stands in another.
//!
//! | file | edits |
//! |---|---|
//! | `swaps` | a constant, variable, method, operator or value for another |
//! | `conditions` | a test negated, or with an operand fewer or more |
//! | `insertions` | a statement or a check added |
//! | `structure` | statements deleted, moved or guarded; branches added or deleted; a field saved and restored |

mod conditions;
mod donors;
mod insertions;
mod structure;
mod swaps;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use self::donors::Donors;
use super::edit::{Change, Edit, Gap, Host, Template};
use super::names::Names;
use super::tree::{Kind, Node, Tree};

/// Among the edits of one kind at one place, an edit is this many times as likely if it…
///
/// …brings in a name that only the failing cases use.
const NAMED_BY_FAILURES: f32 = 25.0;
/// …brings in a name or a statement that stands elsewhere beside the same neighbours.
const SAME_NEIGHBOURS: f32 = 12.0;
/// …takes it from the same function.
const SAME_FUNCTION: f32 = 3.0;
/// …brings in a name that is declared and hardly used.
const HARDLY_USED: f32 = 4.0;
/// …swaps a name for one that is spelt much like it.
const SPELT_ALIKE: f32 = 6.0;

/// In how many gaps, and in how many other functions, another place for a statement is looked for.
const MOST_GAPS: usize = 40;
const MOST_OTHER_FUNCTIONS: usize = 3;

pub(crate) struct Catalogue<'t> {
    trees: &'t [Tree],
    names: Names<'t>,
    donors: Donors<'t>,
}

/// What the failing cases have to do with, more than the passing ones. Each has a weight from 0 to 1.
#[derive(Default)]
pub(crate) struct Focus {
    /// Constants that their runs read, and words of the code that they lack.
    pub(crate) names: FxHashMap<String, f32>,
    /// Characters of their sources.
    pub(crate) characters: Vec<(char, f32)>,
}

/// An edit, with its share of the likelihood of all edits of its kind on its line.
pub(crate) struct Proposal {
    pub(crate) edit: Edit,
    pub(crate) share: f32,
}

/// Collects the edits for one line.
struct Proposer<'c, 't> {
    names: &'c Names<'t>,
    donors: &'c Donors<'t>,
    focus: &'c Focus,
    found: BTreeMap<Template, Vec<(f32, Vec<Change>)>>,
}

impl<'t> Catalogue<'t> {
    /// `usual_functions` are those that run for valid programs, and so are not there to report errors.
    pub(crate) fn new(trees: &'t [Tree], usual_functions: &FxHashSet<&str>) -> Self {
        let names = Names::of(trees);
        Self { trees, donors: Donors::of(trees, &names, usual_functions), names }
    }

    /// The edits of what starts on `line`, and of the gaps before its statements and its closing brace.
    pub(crate) fn edits_at(&self, file: usize, line: u32, focus: &Focus) -> Vec<Proposal> {
        let tree = &self.trees[file];
        let mut proposer =
            Proposer { names: &self.names, donors: &self.donors, focus, found: BTreeMap::new() };
        for node in tree.nodes_on(line) {
            proposer.swap(node);
            proposer.change_test(node);
            proposer.restructure(node);
        }
        for gap in gaps_on(tree, line) {
            proposer.insert_at(gap);
        }
        let mut proposals = Vec::new();
        for (template, edits) in proposer.found {
            let total: f32 = edits.iter().map(|(fit, _)| fit).sum();
            let proposal =
                |(fit, changes)| Proposal { edit: Edit { file, template, changes }, share: fit / total };
            proposals.extend(edits.into_iter().map(proposal));
        }
        proposals
    }

    /// If `edit` only adds a statement: the same in each place where it could stand, the best suited first.
    pub(crate) fn in_each_place(&self, edit: &Edit) -> Vec<Edit> {
        let tree = &self.trees[edit.file];
        let [Change { text, host: Host::Before(host) | Host::EndOf(host), .. }] = &edit.changes[..] else {
            return Vec::new();
        };
        let Some(function) = tree.node(*host).enclosing(Kind::Function) else { return Vec::new() };
        // A field that the statement sets may be set in other functions too.
        let first_word = text.trim().split(|c: char| !c.is_alphanumeric() && c != '_').next();
        let sets_it = |node: &Node<'_>| {
            matches!(node.kind(), Kind::Assignment | Kind::Update)
                && node.subtree().find(|part| part.is(Kind::Name)).is_some_and(|name| {
                    Some(name.text()) == first_word
                        && self.names.variable(name).is_some_and(|variable| variable.is_field)
                })
        };
        let mut functions =
            Vec::from_iter(tree.nodes().filter(sets_it).filter_map(|node| node.enclosing(Kind::Function)));
        functions.dedup_by_key(|other| other.id);
        functions.retain(|other| other.id != function.id);
        if functions.len() > MOST_OTHER_FUNCTIONS {
            functions.clear();
        }

        let (focus, mut places) = (Focus::default(), Vec::new());
        let lists = [function]
            .into_iter()
            .chain(functions)
            .flat_map(Node::subtree)
            .filter(|node| node.is(Kind::Block) || node.is(Kind::CaseGroup));
        let mut gaps = Vec::from_iter(lists.flat_map(Gap::all_of));
        gaps.sort_by_key(|gap| gap.offset().abs_diff(edit.changes[0].range.start));
        gaps.truncate(MOST_GAPS);
        gaps.sort_by_key(|gap| gap.offset());
        for gap in gaps {
            let mut proposer =
                Proposer { names: &self.names, donors: &self.donors, focus: &focus, found: BTreeMap::new() };
            proposer.insert_at(gap);
            let is_the_same = |(_, changes): &(f32, Vec<Change>)| {
                changes[0].text.split_whitespace().eq(text.split_whitespace())
            };
            let same = proposer.found.into_values().flatten().filter(is_the_same);
            places.extend(same.max_by(|a, b| a.0.total_cmp(&b.0)));
        }
        places.sort_by(|a, b| b.0.total_cmp(&a.0));
        places.into_iter().map(|(_, changes)| Edit { changes, ..edit.clone() }).collect()
    }
}

/// The gaps before the statements that start on `line`, and those that end a list whose last statement ends there.
fn gaps_on(tree: &Tree, line: u32) -> Vec<Gap<'_>> {
    let starting = tree.nodes_on(line).flat_map(|node| [Some(node), node.parent()]).flatten();
    let innermost = [Kind::Block, Kind::CaseGroup].into_iter().filter_map(|kind| tree.around(line, kind));
    let around = innermost.flat_map(|list| [list].into_iter().chain(list.ancestors()));
    let mut lists = Vec::from_iter(
        starting.chain(around).filter(|node| node.is(Kind::Block) || node.is(Kind::CaseGroup)),
    );
    lists.sort_by_key(|list| list.id);
    lists.dedup_by_key(|list| list.id);
    let is_here = |gap: &Gap<'_>| match (gap.before, gap.after) {
        (_, Some(after)) => after.line() == line,
        (Some(last), None) => last.last_line() == line,
        (None, None) => gap.list.line() == line,
    };
    lists.into_iter().flat_map(Gap::all_of).filter(is_here).collect()
}

impl<'t> Proposer<'_, 't> {
    fn add(&mut self, template: Template, fit: f32, changes: Vec<Change>) {
        self.found.entry(template).or_default().push((fit, changes));
    }

    fn add_one(&mut self, template: Template, fit: f32, change: Option<Change>) {
        if let Some(change) = change {
            self.add(template, fit, vec![change]);
        }
    }

    fn replace(&mut self, template: Template, fit: f32, node: Node<'t>, text: impl Into<String>) {
        self.add_one(template, fit, Change::replace(node, text));
    }

    /// How well `name` suits an edit, whatever the place.
    fn fit_of_name(&self, name: &str) -> f32 {
        let named = self.focus.names.get(name).copied().unwrap_or(0.0);
        let is_hardly_used = (1..=2).contains(&self.names.uses(name));
        (1.0 + NAMED_BY_FAILURES * named) * if is_hardly_used { HARDLY_USED } else { 1.0 }
    }

    /// How well `name` suits the place of `old`, or a place beside it.
    fn fit_instead_of(&self, name: &str, old: Node<'t>) -> f32 {
        let function = old.enclosing(Kind::Function).map_or("", Node::text);
        let likeness = strsim::sorensen_dice(&name.to_lowercase(), &old.text().to_lowercase()) as f32;
        self.fit_of_name(name)
            * (1.0 + SPELT_ALIKE * likeness * likeness)
            * (1.0 + SAME_NEIGHBOURS * self.donors.togetherness(name, old.text()))
            * if function.contains(name) { SAME_FUNCTION } else { 1.0 }
    }
}

/// `test` with the opposite value, as a person would write it.
fn negation(test: Node<'_>, replace: &dyn Fn(Node<'_>) -> Option<String>) -> String {
    use super::tree::Role;
    const OPPOSITES: [(&str, &str); 6] =
        [("==", "!="), ("!=", "=="), ("<", ">="), (">=", "<"), (">", "<="), ("<=", ">")];
    let test = test.without_parentheses();
    let operator = test.child(Role::Operator);
    let opposite =
        OPPOSITES.iter().find(|(own, _)| test.is(Kind::Binary) && *own == test.part(Role::Operator));
    match (test.kind(), opposite, test.child(Role::Operand)) {
        (Kind::Unary, _, Some(operand)) => operand.without_parentheses().written(replace),
        (_, Some((_, opposite)), _) => {
            let is_the_operator = |node: Node<'_>| operator.is_some_and(|operator| operator.id == node.id);
            test.written(&|node| if is_the_operator(node) { Some((*opposite).into()) } else { replace(node) })
        }
        (Kind::Name | Kind::Call | Kind::Member | Kind::Index, ..) => format!("!{}", test.written(replace)),
        _ => format!("!({})", test.written(replace)),
    }
}
