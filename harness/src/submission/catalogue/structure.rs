//! Edits of whole statements and branches.

use super::Proposer;
use super::conditions::Test;
use super::donors::{Site, atoms};
use crate::submission::edit::{Change, Gap, Host, Template};
use crate::submission::tree::{Kind, Node, Role};

/// How many statements up or down a statement is moved.
const FARTHEST_MOVE: usize = 4;
/// How many ways of reporting an error are tried in a new branch.
const REPORTS_TRIED: usize = 3;
/// How many constants are tried as the test of a new branch.
const NEW_BRANCHES: usize = 4;

impl<'t> Proposer<'_, 't> {
    pub(super) fn restructure(&mut self, node: Node<'t>) {
        match node.kind() {
            Kind::If => self.change_if(node),
            Kind::While => {
                let keyword = node.range().start..node.range().start + "while".len();
                self.add_one(Template::ChangeControl, 1.0, Change::within(node, keyword, "if"));
            }
            Kind::Label => self.change_label(node),
            Kind::Switch => self.add_default(node),
            _ => {}
        }
        if node.is_the_result_of_a_case()
            || !node.is_statement()
            || matches!(node.kind(), Kind::Declaration | Kind::Block | Kind::OtherStatement)
        {
            return;
        }
        // Without the last `return` of a function, it does not build.
        let is_needed = node.leaves()
            && !node.is(Kind::Jump)
            && node.enclosing(Kind::If).is_none_or(|outer| outer.child(Role::Else).is_some());
        if !is_needed && node.role() != Role::Else {
            let template = if node.is(Kind::If) { Template::DeleteBranch } else { Template::DeleteStatement };
            self.add(template, 1.0, vec![Change::delete(node)]);
        }
        if node.is(Kind::Action) {
            self.replace_or_guard(node);
        }
        if matches!(node.kind(), Kind::Return | Kind::Jump) && node.is_in_a_list() {
            self.report_instead_of(node);
        }
        if node.is_in_a_list() && !node.leaves() {
            self.move_statement(node);
            self.save_and_restore(node);
        }
    }

    /// Where all branches have been passed by, a `return null` or a `break` may stand in place of an error.
    fn report_instead_of(&mut self, exit: Node<'t>) {
        let list = exit.parent().map_or(Vec::new(), Node::statements);
        let is_a_default = exit.parent().is_some_and(|case| case.text().starts_with("default"));
        let has_branches =
            |earlier: &Node<'t>| earlier.subtree().any(|part| part.is(Kind::If) || part.is(Kind::Switch));
        if !is_a_default && !list.iter().take_while(|earlier| earlier.id != exit.id).any(has_branches) {
            return;
        }
        for (report, fit) in self.reports_at(&Site::of(exit, self.names)).into_iter().take(REPORTS_TRIED) {
            let text = if report.contains("throw ") { report } else { format!("{report} {}", exit.text()) };
            self.replace(Template::AddElse, fit, exit, text);
        }
    }

    fn change_if(&mut self, statement: Node<'t>) {
        let (Some(then), tree, start) =
            (statement.child(Role::Then), statement.tree, statement.range().start)
        else {
            return;
        };
        match statement.child(Role::Else) {
            Some(other) => {
                self.add_one(
                    Template::DeleteBranch,
                    1.0,
                    Change::within(statement, start..other.range().start, ""),
                );
                self.add_one(
                    Template::DeleteBranch,
                    0.7,
                    Change::within(statement, then.range().end..other.range().end, ""),
                );
                if other.is(Kind::If) && statement.is_in_a_list() {
                    let split = format!("\n{}", tree.indentation(start));
                    self.add_one(
                        Template::ChangeControl,
                        0.3,
                        Change::within(statement, then.range().end..other.range().start, split),
                    );
                }
            }
            None => {
                self.add_else(statement, then);
                self.add_one(
                    Template::ChangeControl,
                    1.0,
                    Change::within(statement, start..start + "if".len(), "while"),
                );
                self.join_to_the_if_before(statement);
            }
        }
        if statement.role() != Role::Else && statement.last_line() - statement.line() < 8 {
            let always = Vec::from_iter(then.statements().into_iter().map(Node::on_one_line)).join(" ");
            let declares = then.statements().iter().any(|inner| inner.is(Kind::Declaration));
            if statement.is_in_a_list() && !declares && !then.leaves() {
                self.replace(Template::DeleteBranch, 0.5, statement, always);
            }
        }
        self.add_branches(statement, then);
    }

    fn add_else(&mut self, statement: Node<'t>, then: Node<'t>) {
        // The new `else` would belong to an inner `if`.
        if matches!(then.kind(), Kind::If | Kind::While | Kind::For | Kind::ForEach) {
            return;
        }
        let (site, end) = (Site::of(statement, self.names), statement.range().end);
        let indentation = statement.tree.indentation(statement.range().start);
        let branch = |body: &str| Change {
            range: end..end,
            text: format!(" else {{\n{indentation}    {body}\n{indentation}}}"),
            host: Host::Else(statement.id),
        };
        for (report, fit) in self.reports_at(&site).into_iter().take(REPORTS_TRIED) {
            self.add(Template::AddElse, fit, vec![branch(&report)]);
        }
        // What is missing may be an error only where a flag is set.
        if let Some((report, fit)) = self.reports_at(&site).into_iter().next() {
            for flag in site.variables.iter().filter(|variable| variable.type_name == "boolean") {
                for not in ["", "!"] {
                    let Change { text, range, host } = branch(&report);
                    let text = text.replacen("else", &format!("else if ({not}{})", flag.name), 1);
                    self.add(Template::AddElse, 0.1 * fit, vec![Change { text, range, host }]);
                }
            }
        }
        for (text, fit) in self.copies_of(&self.donors.statements, &Site::of(then, self.names)) {
            self.add(Template::AddBranch, 0.01 * fit, vec![branch(&text)]);
        }
    }

    fn join_to_the_if_before(&mut self, statement: Node<'t>) {
        let list =
            statement.parent().filter(|_| statement.is_in_a_list()).map_or(Vec::new(), Node::statements);
        let Some(before) = list.windows(2).find(|pair| pair[1].id == statement.id).map(|pair| pair[0]) else {
            return;
        };
        let last_of_chain =
            std::iter::successors(Some(before), |link| link.child(Role::Else)).last().unwrap_or(before);
        if last_of_chain.is(Kind::If)
            && last_of_chain.child(Role::Then).is_some_and(|then| then.is(Kind::Block))
        {
            let end = before.range().end;
            let joined = Change {
                range: end..end,
                text: format!(" else {}", statement.text()),
                host: Host::Else(last_of_chain.id),
            };
            let has_comments = statement.subtree().any(|part| part.is(Kind::Comment));
            let joined = if has_comments {
                Change { text: format!(" else {}", statement.on_one_line()), ..joined }
            } else {
                joined
            };
            self.add(Template::ChangeControl, 1.0, vec![joined, Change::delete(statement)]);
        }
    }

    /// Copies a short branch of a chain, for a constant that the chain lacks.
    fn add_branches(&mut self, statement: Node<'t>, then: Node<'t>) {
        let chain_start =
            [statement].into_iter().chain(statement.ancestors()).find(|link| link.role() != Role::Else);
        let chain = std::iter::successors(chain_start, |link| link.child(Role::Else))
            .filter_map(|link| link.child(Role::Condition));
        let present = Vec::from_iter(
            chain.flat_map(atoms).flat_map(Node::subtree).filter(|part| self.is_a_constant(*part)),
        );
        let Some(test) = statement.child(Role::Condition).filter(|_| present.len() > 1) else { return };
        let [constant] = Vec::from_iter(test.subtree().filter(|part| self.is_a_constant(*part)))[..] else {
            return;
        };
        let start = statement.range().start;
        for (other, body, fit) in self.copies_of_branch(constant, &present, &[then]) {
            let test = test.written(&|part| (part.id == constant.id).then(|| other.clone()));
            let text = format!("if {test} {body}\n{}else ", statement.tree.indentation(start));
            self.add_one(Template::AddBranch, fit, Change::within(statement, start..start, text));
        }
    }

    fn is_a_constant(&self, node: Node<'t>) -> bool {
        node.is(Kind::Character) || self.names.owner(node).is_some()
    }

    /// For the likeliest constants that are not `present`: the `body` of a branch for `constant`, with one swap.
    fn copies_of_branch(
        &self,
        constant: Node<'t>,
        present: &[Node<'t>],
        body: &[Node<'t>],
    ) -> Vec<(String, String, f32)> {
        const OPERATORS: [&str; 9] = ["+", "-", "*", "/", "%", "<", "<=", ">", ">="];
        let parts = Vec::from_iter(body.iter().flat_map(|statement| statement.subtree()));
        if parts.last().is_none_or(|last| last.last_line() - constant.line() > 4) {
            return Vec::new();
        }
        let mut others = self.others_beside(constant, present);
        others.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut copies = Vec::new();
        for (other, fit) in others.into_iter().take(NEW_BRANCHES) {
            let mut add = |changed: Node<'t>, text: &str, share: f32| {
                let written = |statement: &Node<'t>| {
                    statement.written(&|part| (part.id == changed.id).then(|| text.into()))
                };
                copies.push((other.clone(), Vec::from_iter(body.iter().map(written)).join(" "), fit * share));
            };
            for &part in &parts {
                for sibling in self.names.sibling_constants(part) {
                    let is_named_alike = other.contains(sibling) || sibling.contains(&other);
                    add(
                        part,
                        sibling,
                        0.05 * self.fit_of_name(sibling) * if is_named_alike { 30.0 } else { 1.0 },
                    );
                }
                if part.is(Kind::Operator) && OPERATORS.contains(&part.text()) {
                    OPERATORS
                        .iter()
                        .filter(|operator| **operator != part.text())
                        .for_each(|operator| add(part, operator, 0.5));
                }
            }
        }
        copies
    }

    /// Adds a label beside this one, or a case that is like its own.
    fn change_label(&mut self, label: Node<'t>) {
        let (Some(case), Some(switch), Some(constant)) =
            (label.parent(), label.enclosing(Kind::Switch), label.children().last())
        else {
            return;
        };
        let labels = switch.subtree().filter(|part| {
            part.is(Kind::Label) && part.enclosing(Kind::Switch).is_some_and(|own| own.id == switch.id)
        });
        let present = Vec::from_iter(labels.flat_map(Node::children));
        let (start, is_a_rule) = (label.range().start, case.is(Kind::CaseRule));
        let indentation = label.tree.indentation(start);
        for (other, fit) in self.others_beside(constant, &present) {
            let change = match is_a_rule {
                true => Change::replace(constant, format!("{}, {other}", constant.text())),
                false => Change::within(label, start..start, format!("case {other}:\n{indentation}")),
            };
            self.add_one(Template::AddAlternative, fit, change);
        }
        let body = Vec::from_iter(case.children().filter(|child| !child.is(Kind::Label)));
        if is_a_rule || body.last().is_some_and(|last| last.leaves()) {
            for (other, body, fit) in self.copies_of_branch(constant, &present, &body) {
                let text =
                    format!("case {other}{} {body}\n{indentation}", if is_a_rule { " ->" } else { ":" });
                self.add_one(Template::AddBranch, fit, Change::within(label, start..start, text));
            }
        }
    }

    fn add_default(&mut self, switch: Node<'t>) {
        let cases = Vec::from_iter(switch.child(Role::Body).into_iter().flat_map(Node::children));
        let has_default =
            cases.iter().flat_map(|case| case.children()).any(|label| label.text() == "default");
        let Some(last) = cases.iter().rfind(|case| !case.is(Kind::Comment)).filter(|_| !has_default) else {
            return;
        };
        let (end, indentation) = (last.range().end, switch.tree.indentation(last.range().start));
        let runs_on =
            !last.is(Kind::CaseRule) && !last.statements().last().is_some_and(|statement| statement.leaves());
        let (stop, start) = (if runs_on { " break;" } else { "" }, format!("\n{indentation}default"));
        for (report, fit) in self.reports_at(&Site::of(switch, self.names)).into_iter().take(REPORTS_TRIED) {
            let case = match last.kind() {
                Kind::CaseRule => format!("{start} -> {{ {report} }}"),
                _ => format!("{stop}{start}: {report}"),
            };
            self.add_one(Template::AddElse, fit, Change::within(switch, end..end, case));
        }
    }

    fn replace_or_guard(&mut self, statement: Node<'t>) {
        let (site, own) = (Site::of(statement, self.names), statement.on_one_line());
        for donors in [&self.donors.statements, &self.donors.checks] {
            for (text, fit) in self.copies_of(donors, &site).into_iter().filter(|(text, _)| *text != own) {
                let likeness = strsim::sorensen_dice(&text, &own) as f32;
                self.replace(Template::ReplaceStatement, fit * (0.1 + likeness * likeness), statement, text);
            }
        }
        for Test { holds, fails, fit } in self.tests_at(&site, Some(statement)) {
            for test in [holds, fails].iter().filter(|_| statement.is_in_a_list()) {
                self.replace(Template::GuardStatement, fit, statement, format!("if ({test}) {own}"));
            }
        }
    }

    /// Moves a statement within its list, or out of that to just before or after the statement around it.
    fn move_statement(&mut self, statement: Node<'t>) {
        let Some(list) = statement.parent().filter(|_| statement.last_line() - statement.line() < 6) else {
            return;
        };
        let is_beside = |gap: &Gap<'t>, other: Node<'t>| {
            [gap.before, gap.after].iter().flatten().any(|one| one.id == other.id)
        };
        let gaps = Gap::all_of(list);
        let Some(own) = gaps.iter().position(|gap| is_beside(gap, statement)) else { return };
        let mut targets = Vec::new();
        for (index, gap) in gaps.iter().enumerate().filter(|(_, gap)| !is_beside(gap, statement)) {
            let distance = if index > own { index - own - 1 } else { own - index };
            targets.extend((distance <= FARTHEST_MOVE).then(|| (*gap, 1.0 / distance.max(1) as f32)));
        }
        if let Some(outer) = list.ancestors().find(|outer| outer.is_in_a_list()) {
            let outer_gaps = outer.parent().into_iter().flat_map(Gap::all_of);
            targets.extend(outer_gaps.filter(|gap| is_beside(gap, outer)).map(|gap| (gap, 0.5)));
        }
        for beside in [gaps[own].before, gaps.get(own + 1).and_then(|gap| gap.after)].into_iter().flatten() {
            let body =
                beside.child(Role::Body).or(beside.child(Role::Then)).filter(|body| body.is(Kind::Block));
            let inner = body.map_or(Vec::new(), Gap::all_of);
            targets.extend([inner.first(), inner.last()].into_iter().flatten().map(|gap| (*gap, 0.4)));
        }
        for (gap, fit) in targets {
            self.add(
                Template::MoveStatement,
                fit,
                vec![Change::delete(statement), gap.insert(&statement.on_one_line())],
            );
        }
    }

    /// Keeps a field's value across a stretch of the list: one that sets the field, or this statement alone.
    fn save_and_restore(&mut self, statement: Node<'t>) {
        let Some(list) = statement.parent() else { return };
        let (statements, gaps) = (list.statements(), Gap::all_of(list));
        // What a nested phrase changes for a while is a flag, a number, a list or a scope.
        let names = self.names;
        let nests = |type_name: &str| {
            let mut classes = names.classes(type_name).peekable();
            classes.peek().is_none()
                || classes.any(|class| {
                    !class.constants.is_empty()
                        || class.fields.iter().any(|field| field.type_name == type_name)
                })
        };
        let gap_before = |node: Node<'t>| {
            gaps.iter().copied().find(|gap| gap.after.is_some_and(|after| after.id == node.id))
        };
        let gap_after = |node: Node<'t>| {
            gaps.iter().copied().find(|gap| gap.before.is_some_and(|before| before.id == node.id))
        };
        for field in self
            .names
            .variables_at(statement, statement.range().start)
            .iter()
            .filter(|one| one.is_field && !one.is_final && nests(one.type_name))
        {
            let (name, saved) = (field.name, format!("{}Before", field.name));
            let save = |gap: Gap<'t>| {
                let host = Host::Declaration(gap.after?.id);
                Some(Change { host, ..gap.insert(&format!("{} {saved} = {name};", field.type_name)) })
            };
            let restore = format!("{name} = {saved};");
            let setters = Vec::from_iter(statements.iter().copied().filter(|one| sets(*one, name)));
            if let (Some(&first), Some(&last)) = (setters.first(), setters.last()) {
                let Some(save) =
                    gap_before(first).and_then(save).filter(|_| [first.id, last.id].contains(&statement.id))
                else {
                    continue;
                };
                if let Some(replaced) = Change::replace(last, &restore).filter(|_| last.id != first.id) {
                    self.add(Template::SaveAndRestore, 10.0, vec![save.clone(), replaced]);
                }
                for gap in gaps.iter().filter(|gap| gap.offset() > last.range().end) {
                    let fit = if gap.after.is_none_or(Node::leaves) { 4.0 } else { 1.0 };
                    self.add(Template::SaveAndRestore, fit, vec![save.clone(), gap.insert(&restore)]);
                }
            } else if let (Some(before), Some(after)) = (gap_before(statement), gap_after(statement)) {
                let site = Site::of_gap(before, self.names);
                let grafts = self.donors.statements.iter().flat_map(|donor| donor.grafts(&site, self.names));
                for set in grafts.filter(|graft| sets(graft.node, name) && graft.text().starts_with(name)) {
                    let Some(save) = save(before) else { continue };
                    self.add(
                        Template::SaveAndRestore,
                        0.02 * set.fit,
                        vec![save, before.insert(&set.text()), after.insert(&restore)],
                    );
                }
            }
        }
    }
}

/// Whether `statement` is an assignment to the field `name`.
fn sets(statement: Node<'_>, name: &str) -> bool {
    let assignment =
        statement.children().next().filter(|inner| statement.is(Kind::Action) && inner.is(Kind::Assignment));
    assignment.is_some_and(|assignment| assignment.part(Role::Left).trim_start_matches("this.") == name)
}
