//! Cutting a method's code into stretches, each of which starts at a [`Point`].
//!
//! A stretch is entered only at its start and lies on one line. So the points that a run reports tell
//! exactly which lines ran and which way each test went, unless an exception left a stretch half way.

use std::collections::BTreeSet;

use super::super::class::{Code, Pool};
use super::survey::Survey;
use crate::submission::trace::{FieldId, Map, MethodId, Point, PointId};

/// Adds the points of a method to `map`, and gives the offset of each.
pub(super) fn add(
    map: &mut Map,
    method: MethodId,
    code: &Code<'_>,
    pool: &Pool,
    survey: &Survey<'_>,
) -> Option<Vec<(usize, PointId)>> {
    let mut targets = BTreeSet::from_iter(code.handlers.iter().map(|handler| handler.target));
    let mut loops = BTreeSet::<usize>::new();
    for jump in &code.instructions {
        targets.extend(&jump.targets);
        loops.extend(jump.targets.iter().filter(|&&target| target <= jump.offset));
    }

    let (mut starts, mut line, mut follows_a_test) = (Vec::new(), 0, false);
    for instruction in &code.instructions {
        let (offset, line_before) = (instruction.offset, line);
        line = code.lines.get(&offset).map_or(line, |&line| line.into());
        if offset == 0 || line != line_before || follows_a_test || targets.contains(&offset) {
            starts.push((offset, map.points.len().try_into().ok()?));
            map.points.push(Point {
                method,
                line,
                is_test: false,
                starts_a_loop: loops.contains(&offset),
                reads: Vec::new(),
                writes: Vec::new(),
                constants: Vec::new(),
            });
        }
        follows_a_test = instruction.is_test();
        let point = map.points.last_mut()?;
        point.is_test = follows_a_test;
        let mut field = |constant| field_id(&mut map.field_names, constant, pool, survey);
        add_once(&mut point.reads, instruction.field_read().and_then(&mut field));
        add_once(&mut point.writes, instruction.field_written().and_then(&mut field));
        add_once(&mut point.constants, instruction.number());
    }
    Some(starts)
}

fn add_once<T: PartialEq>(list: &mut Vec<T>, item: Option<T>) {
    if let Some(item) = item.filter(|item| !list.contains(item)) {
        list.push(item);
    }
}

/// The number of a field of the submission. Its name in `names` is written as in `Kc.token` or `Symbol.IF`.
fn field_id(names: &mut Vec<String>, constant: u16, pool: &Pool, survey: &Survey<'_>) -> Option<FieldId> {
    let field = pool.reference(constant).filter(|field| survey.is_own(field.class))?;
    // The Java compiler makes up fields such as `this$0` and `$SwitchMap$kc$Symbol`.
    if field.name.contains('$') {
        return None;
    }
    let name = format!("{}.{}", field.class.rsplit(['/', '$']).next()?, field.name);
    let known = names.iter().position(|known| *known == name);
    if known.is_none() {
        names.push(name);
    }
    known.unwrap_or(names.len() - 1).try_into().ok()
}
