//! Which person of the roster handed in each submission.
//!
//! A mark under the wrong name is worse than one under no name. So only equal ids or equal names count, never
//! similar ones, and a submission goes to a person only if it fits nobody else and the person has no other.

use std::collections::{BTreeMap, BTreeSet};

use super::Roster;
use super::columns::{self, Role, letters, words};
use crate::grade::submission::{Owner, SiteId, Submission};

/// A shorter number within a name may be the task's, and not the student's.
const SHORTEST_ID_IN_A_NAME: usize = 5;

const GITHUB_USER: &[&str] = &["githubusername", "github"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::grade) enum Standing {
    /// The person handed in the submission with this index.
    HandedIn(usize),
    Nothing,
    /// A submission may be this person's, but somebody must decide.
    Unclear,
}

impl Standing {
    pub(in crate::grade) fn status(self) -> &'static str {
        match self {
            Self::HandedIn(_) => "matched",
            Self::Nothing => "no-submission",
            Self::Unclear => "unclear",
        }
    }
}

pub(in crate::grade) struct Matches {
    /// For each person.
    pub(in crate::grade) standings: Vec<Standing>,
    /// For each submission, why it could not be given to a person.
    pub(in crate::grade) doubts: Vec<Vec<String>>,
}

type People = BTreeSet<usize>;

/// The people of a roster, by each id and name that they have.
struct Index<'a> {
    roster: &'a Roster,
    by_id: BTreeMap<String, People>,
    by_name: BTreeMap<String, People>,
    by_site_id: BTreeMap<SiteId, People>,
}

impl Roster {
    pub(in crate::grade) fn matches(&self, submissions: &[Submission]) -> Matches {
        let index = Index::of(self);
        let mut standings = vec![Standing::Nothing; self.people.len()];
        let mut doubts = vec![Vec::new(); submissions.len()];
        let mut handed_in = BTreeMap::<usize, BTreeSet<usize>>::new();
        for (number, submission) in submissions.iter().enumerate() {
            for owner in &submission.owners {
                let who = if submission.owners.len() > 1 { &owner.name } else { "it" };
                match Vec::from_iter(index.people_like(owner))[..] {
                    [] => doubts[number].push(say!("{who} matches nobody on the roster", who)),
                    [person] => _ = handed_in.entry(person).or_default().insert(number),
                    ref people => {
                        let names = Vec::from_iter(people.iter().map(|&person| self.name_and_id(person)));
                        doubts[number].push(say!(
                            "{who} matches each of {names}",
                            who,
                            names = crate::text::all_of(&names)
                        ));
                        for &person in people {
                            standings[person] = Standing::Unclear;
                        }
                    }
                }
            }
        }
        for (person, numbers) in handed_in {
            if let [only] = Vec::from_iter(&numbers)[..] {
                standings[person] = Standing::HandedIn(*only);
                continue;
            }
            standings[person] = Standing::Unclear;
            for &number in &numbers {
                let name = self.name_and_id(person);
                doubts[number].push(say!(
                    "it is one of {number} submissions that match {name}",
                    number = numbers.len(),
                    name
                ));
            }
        }
        Matches { standings, doubts }
    }

    /// The name of `person` in each order in which a site may write it.
    fn spellings(&self, person: usize) -> Vec<String> {
        let mut spellings = Vec::new();
        for name in self.cells(person, Role::Name) {
            spellings.push(letters(name));
            let halves = name.split_once(',').or_else(|| name.rsplit_once(char::is_whitespace));
            spellings.extend(halves.map(|(first, second)| letters(second) + &letters(first)));
        }
        for (given, family) in self.cells(person, Role::GivenName).zip(self.cells(person, Role::FamilyName)) {
            spellings.extend([letters(given) + &letters(family), letters(family) + &letters(given)]);
        }
        spellings
    }
}

impl<'a> Index<'a> {
    fn of(roster: &'a Roster) -> Self {
        let mut index =
            Self { roster, by_id: BTreeMap::new(), by_name: BTreeMap::new(), by_site_id: BTreeMap::new() };
        for (person, cells) in roster.people.iter().enumerate() {
            for id in roster.cells(person, Role::Id) {
                let user = id.split_once('@').map(|(user, _)| user);
                for id in user.into_iter().chain([id]) {
                    index.by_id.entry(columns::id(id)).or_default().insert(person);
                }
            }
            for name in roster.spellings(person) {
                index.by_name.entry(name).or_default().insert(person);
            }
            if let Some(user) = roster.column(GITHUB_USER).map(|column| &cells[column]) {
                index.by_site_id.entry(SiteId::GitHub(columns::id(user))).or_default().insert(person);
            }
            let canvas = roster.canvas_ids().map(|column| SiteId::Canvas(columns::id(&cells[column])));
            for id in canvas.into_iter().chain(roster.participant(person).map(SiteId::Moodle)) {
                index.by_site_id.entry(id).or_default().insert(person);
            }
        }
        index.by_id.remove("");
        index.by_name.remove("");
        index
    }

    /// The people that `owner` may be. The surest kind of evidence that fits anybody decides.
    fn people_like(&self, owner: &Owner) -> People {
        if let Some(people) = self.by_number_of_site(owner) {
            return people;
        }
        let mut by_id = self.with_ids(owner.ids.iter());
        let users = owner.github_users.iter().map(|user| SiteId::GitHub(columns::id(user)));
        by_id.extend(users.filter_map(|user| self.by_site_id.get(&user)).flatten());
        if !by_id.is_empty() {
            return by_id;
        }
        // As in `2010370001 Student A`, where both must be the same person's if both are known.
        let (ids, rest): (Vec<_>, Vec<_>) = words(&owner.name).into_iter().partition(|word| {
            word.len() >= SHORTEST_ID_IN_A_NAME && word.contains(|c: char| c.is_ascii_digit())
        });
        let by_inner_id = self.with_ids(ids.iter());
        let with_name = |name: &str| self.by_name.get(name).cloned().unwrap_or_default();
        if by_inner_id.is_empty() {
            return with_name(&letters(&owner.name));
        }
        let by_rest = with_name(&rest.concat());
        if by_rest.is_disjoint(&by_inner_id) { &by_inner_id | &by_rest } else { &by_inner_id & &by_rest }
    }

    fn with_ids<'b>(&self, ids: impl Iterator<Item = &'b String>) -> People {
        ids.filter_map(|id| self.by_id.get(&columns::id(id))).flatten().copied().collect()
    }

    /// Where the roster has the site's own numbers, they alone decide.
    fn by_number_of_site(&self, owner: &Owner) -> Option<People> {
        let id = owner.site_id.as_ref()?;
        self.by_site_id.keys().find(|known| std::mem::discriminant(*known) == std::mem::discriminant(id))?;
        let mut people = self.by_site_id.get(id).cloned().unwrap_or_default();
        // Moodle puts a team's number in the same place, and a person may have that number too.
        if matches!(id, SiteId::Moodle(_)) {
            let name = letters(&owner.name);
            people.retain(|&person| {
                let spellings = self.roster.spellings(person);
                spellings.is_empty() || spellings.iter().any(|spelling| name.contains(spelling))
            });
        }
        Some(people)
    }
}
