//! Edits that add a statement or a check between two statements.

use super::conditions::Test;
use super::donors::{Donor, Graft, Site};
use super::{Proposer, negation};
use crate::submission::edit::{Gap, Template};
use crate::submission::names::Method;
use crate::submission::tree::{Kind, Node, Role};

/// How many of the best-suited donors are also tried with each other constant.
const VARIED_DONORS: usize = 4;
/// How well a statement suits a function, if it hands on a part of a parameter that the function never names.
const PART_LEFT_OUT: f32 = 400.0;
/// A report from the same file is this many times as likely as one from another.
const SAME_FILE: f32 = 300.0;
/// The message of a report that is written anew. The one that it is copied from is about something else.
const MESSAGE: &str = "\"this is not allowed here\"";

impl<'t> Proposer<'_, 't> {
    pub(super) fn insert_at(&mut self, gap: Gap<'t>) {
        let site = Site::of_gap(gap, self.names);
        for (text, fit) in self.copies_of(&self.donors.statements, &site) {
            self.add(Template::InsertStatement, fit, vec![gap.insert(&text)]);
        }
        for (text, fit) in self.plain_statements(gap, &site) {
            self.add(Template::InsertStatement, fit, vec![gap.insert(&text)]);
        }
        for (text, fit) in self.copies_of(&self.donors.checks, &site) {
            self.add(Template::CopyCheck, fit, vec![gap.insert(&text)]);
        }
        // Without a report in the same file, the kind of error is a guess, so a second one is tried.
        let reports = self.reports_at(&site);
        let Some(&(_, best)) = reports.first() else { return };
        for (report, fit) in reports.iter().take(2).filter(|(_, fit)| *fit * 20.0 > best) {
            self.insert_checks(gap, &site, report, fit / best);
        }
    }

    /// `share` says how well the `report` suits the place, beside the best one.
    fn insert_checks(&mut self, gap: Gap<'t>, site: &Site<'t>, report: &str, share: f32) {
        if gap.after.is_none() && gap.before.is_some_and(|last| last.is(Kind::If)) {
            // After branches that all leave, this is the `else`.
            self.add(Template::AddElse, share, vec![gap.insert(report)]);
        }
        let check = |test: &str| vec![gap.insert(&format!("if ({test}) {{\n    {report}\n}}"))];
        for graft in self.donors.requirements.iter().flat_map(|donor| donor.grafts(site, self.names)) {
            let fit = share * graft.fit * self.fit_of_names_in(graft.node);
            self.add(Template::CopyCheck, fit, check(&negation(graft.node, &|part| graft.renamed(part))));
        }
        for Test { holds, fails, fit } in self.tests_at(site, gap.after.or(Some(gap.list))) {
            self.add(Template::WriteCheck, share * fit, check(&holds));
            self.add(Template::WriteCheck, share * fit, check(&fails));
        }
    }

    /// Each of `donors` as it would stand at `site`, and the best of them with other constants too.
    pub(super) fn copies_of(&self, donors: &[Donor<'t>], site: &Site<'t>) -> Vec<(String, f32)> {
        let mut grafts = Vec::from_iter(donors.iter().flat_map(|donor| donor.grafts(site, self.names)));
        grafts.sort_by(|a, b| b.fit.total_cmp(&a.fit));
        let mut copies = Vec::from_iter(
            grafts.iter().map(|graft| (graft.text(), graft.fit * self.fit_of_names_in(graft.node))),
        );
        let mut shapes = Vec::new();
        for graft in &grafts {
            let constants =
                Vec::from_iter(graft.node.subtree().filter(|part| self.names.owner(*part).is_some()));
            let [constant] = constants[..] else { continue };
            let shape = with_constant(graft, constant, "");
            if shapes.len() < VARIED_DONORS && !shapes.contains(&shape) {
                shapes.push(shape);
                for other in self.names.sibling_constants(constant) {
                    copies.push((
                        with_constant(graft, constant, other),
                        0.03 * graft.fit * self.fit_of_name(other),
                    ));
                }
            }
        }
        copies.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        copies.dedup_by(|later, first| later.0 == first.0);
        copies
    }

    /// Statements so plain that the sources need not have them anywhere.
    fn plain_statements(&self, gap: Gap<'t>, site: &Site<'t>) -> Vec<(String, f32)> {
        let mut statements = Vec::new();
        for (index, variable) in site.variables.iter().enumerate().filter(|(_, variable)| !variable.is_final)
        {
            let (name, fit) =
                (variable.name, 8.0 * site.fit_of_variable(index) * self.fit_of_name(variable.name));
            match variable.type_name {
                "boolean" => statements
                    .extend(["true", "false"].map(|value| (format!("{name} = {value};"), 2.0 * fit))),
                "int" => statements
                    .extend(["++", "--", " = 0"].map(|change| (format!("{name}{change};"), 0.5 * fit))),
                _ => {}
            }
            for (other_index, other) in site.variables.iter().enumerate() {
                if other.type_name == variable.type_name
                    && other.name != name
                    && variable.is_field
                    && !other.is_field
                {
                    let fit = fit * site.fit_of_variable(other_index) * self.fit_of_name(other.name);
                    statements.push((format!("{name} = {};", other.name), fit));
                    statements.extend(
                        (other.type_name == "int").then(|| (format!("{name} += {};", other.name), fit)),
                    );
                }
            }
        }
        for method in self.names.methods_at(gap.list).filter(|method| method.parameters.is_empty()) {
            statements.push((format!("{}();", method.name), 0.5 * self.fit_of_name(method.name).powi(2)));
        }
        // A visitor may leave out one part of the node that it visits.
        let function = gap.list.enclosing(Kind::Function).map_or("", Node::text);
        for member in site.members.iter().filter(|member| !function.contains(&member.text)) {
            let takes_it =
                |method: &&Method<'_>| method.result == "void" && method.parameters == [member.type_name];
            for method in self.names.methods_at(gap.list).filter(takes_it) {
                let call = format!("{}({});", method.name, member.text);
                statements.push((format!("if ({} != null) {call}", member.text), 0.3 * PART_LEFT_OUT));
                statements.push((call, PART_LEFT_OUT));
            }
        }
        if gap.after.is_none() && !gap.list.has_parent(Kind::Function) {
            let is_left_by_break = |outer: Node<'_>| {
                matches!(outer.kind(), Kind::Switch | Kind::While | Kind::For | Kind::ForEach | Kind::Do)
            };
            if gap.list.ancestors().any(is_left_by_break) {
                statements.push(("break;".into(), if gap.list.is(Kind::CaseGroup) { 300.0 } else { 10.0 }));
            }
            match gap.list.enclosing(Kind::Function).map(|function| function.part(Role::Type)) {
                Some("void") => statements.push(("return;".into(), 20.0)),
                Some(result) if result.starts_with(char::is_uppercase) => {
                    statements.push(("return null;".into(), 5.0))
                }
                _ => {}
            }
        }
        statements
    }

    /// The ways of reporting an error that could stand at `site`, the best first.
    pub(super) fn reports_at(&self, site: &Site<'t>) -> Vec<(String, f32)> {
        let mut reports = Vec::new();
        for graft in
            self.donors.reports.iter().filter_map(|donor| donor.grafts(site, self.names).into_iter().next())
        {
            let reworded = |part: Node<'t>| {
                let is_a_message = part.has_parent(Kind::Arguments)
                    && (part.is(Kind::String)
                        || (part.is(Kind::Binary) && part.subtree().any(|inner| inner.is(Kind::String))));
                if is_a_message { Some(MESSAGE.into()) } else { graft.renamed(part) }
            };
            let statements = graft.node.statements();
            // A `return` or a `break` may not suit the new place.
            let is_portable = statements.iter().all(|one| matches!(one.kind(), Kind::Action | Kind::Throw));
            let text = Vec::from_iter(statements.into_iter().map(|statement| statement.written(&reworded)))
                .join(" ");
            if reports.iter().all(|(known, _)| *known != text) {
                // Each pass has its own kind of error, and what `main` reports is about the command line.
                let is_in_main = graft
                    .node
                    .enclosing(Kind::Function)
                    .is_some_and(|function| function.part(Role::Name) == "main");
                let of_the_file = if site.is_in_the_file_of(graft.node) { SAME_FILE } else { 1.0 };
                reports.push((
                    text,
                    graft.fit * of_the_file * if is_portable && !is_in_main { 1.0 } else { 0.05 },
                ));
            }
        }
        reports.sort_by(|a, b| b.1.total_cmp(&a.1));
        reports
    }
}

fn with_constant<'t>(graft: &Graft<'t>, constant: Node<'t>, other: &str) -> String {
    graft.node.written(&|part| if part.id == constant.id { Some(other.into()) } else { graft.renamed(part) })
}
