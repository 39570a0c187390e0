//! Which person of the roster handed in each submission.
//!
//! A mark under the wrong name is worse than one under no name. So only equal ids or equal names count, never
//! similar ones, and a submission goes to a person only if it fits nobody else and the person has no other.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::{self, Role, letters, words};
use super::{PARTICIPANT, Roster};
use crate::grade::submission::{Owner, SiteId, Submission};

/// A shorter number within a name may be the task's, and not the student's.
const SHORTEST_ID_IN_A_NAME: usize = 5;

/// Headings of the GitHub user name. Classroom 50's roster has only the plain `username`.
const GITHUB_USER: &[&str] = &["githubusername", "github"];
const USER: &[&str] = &["username"];

/// Headings of a person's team in Moodle's grading worksheet.
const TEAM: &[&str] = &["group", "グループ"];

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
        let staff = self.of_staff();
        let (index, staff) = (Index::of(self), Index::of(&staff));
        let mut standings = vec![Standing::Nothing; self.people.len()];
        let mut doubts = vec![Vec::new(); submissions.len()];
        let mut handed_in = BTreeMap::<usize, BTreeSet<usize>>::new();
        for (number, submission) in submissions.iter().enumerate() {
            for owner in &submission.owners {
                let who = if submission.owners.len() > 1 { &owner.name } else { "it" };
                match Vec::from_iter(index.people_like(owner))[..] {
                    [] if !staff.people_like(owner).is_empty() => {}
                    [] if is_anonymous(owner) && self.participant(0).is_none() => doubts[number].push(say!(
                        "Moodle hides whose it is; give the assignment's grading worksheet as the roster"
                    )),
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

/// Whether Moodle has written `Participant` in place of the name, as it does for anonymous submissions.
fn is_anonymous(owner: &Owner) -> bool {
    let name = letters(&owner.name);
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit());
    matches!(owner.site_id, Some(SiteId::Moodle(_))) && PARTICIPANT.iter().any(|word| name.ends_with(word))
}

impl<'a> Index<'a> {
    fn of(roster: &'a Roster) -> Self {
        let mut index =
            Self { roster, by_id: BTreeMap::new(), by_name: BTreeMap::new(), by_site_id: BTreeMap::new() };
        let github_users = roster.column(GITHUB_USER).or(roster.column(USER));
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
            if let Some(user) = github_users.map(|column| &cells[column]).filter(|user| !user.is_empty()) {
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

    /// The people that `owner` may be. Each kind of evidence is tried only if the surer kinds fit nobody.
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
        // The name may hold an id, as in `2010370001 Student A`. If the id and the rest of the name point to
        // different people, all of those are returned, so that the submission goes to nobody.
        let (ids, rest): (Vec<_>, Vec<_>) = words(&owner.name).into_iter().partition(|word| {
            word.len() >= SHORTEST_ID_IN_A_NAME && word.contains(|c: char| c.is_ascii_digit())
        });
        let by_inner_id = self.with_ids(ids.iter());
        let with_name = |name: &str| self.by_name.get(name).cloned().unwrap_or_default();
        if by_inner_id.is_empty() {
            return with_name(&letters(owner.full_name.as_ref().unwrap_or(&owner.name)));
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
        // Moodle puts a team's number in the same place, and a person may have that number too. So the name must
        // fit as well, unless Moodle hides it.
        if matches!(id, SiteId::Moodle(_)) && !is_anonymous(owner) {
            let name = letters(&owner.name);
            let is_team =
                || (0..self.roster.people.len()).any(|one| letters(self.roster.cell(one, TEAM)) == name);
            people.retain(|&person| {
                let spellings = self.roster.spellings(person);
                (spellings.is_empty() && !is_team())
                    || spellings.iter().any(|spelling| name.contains(spelling))
            });
        }
        Some(people)
    }
}
