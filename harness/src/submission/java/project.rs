//! Finding a main class, and what it needs, among whatever else a student's folder holds.
//!
//! Real folders hold old copies, stale classes and stray files that do not compile. So we do not build the
//! folder. We pick the likeliest source of the main class, and follow the names in it to the other sources.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use kconform_ref::wording::Text;
use unicode_normalization::UnicodeNormalization;
use walkdir::WalkDir;

use super::build::{Input, STARTER};
use super::source::{Outline, is_identifier};
use crate::text::{decode_lossy, read_bytes};

const MOST_ENTRIES: usize = 200_000;

/// Words in a folder's name that mark it as holding copies.
const SECONDARY: &[&str] =
    &["old", "bak", "backup", "backups", "copy", "orig", "tmp", "bin", "build", "out", "target"];
const SECONDARY_IN_JAPANESE: &[&str] = &["コピー", "バックアップ", "旧", "古い"];

pub(crate) struct Project {
    root: PathBuf,
    sources: Vec<Source>,
    /// From the root, as are the sources' paths.
    classes: Vec<PathBuf>,
}

struct Source {
    path: PathBuf,
    stem: String,
    text: String,
    outline: Outline,
    /// Whether it is the course's, from `--starter`. Its path then starts at that folder.
    is_starter: bool,
    modified: Option<SystemTime>,
}

/// A main class with all that it needs.
pub(super) struct Found {
    /// The main class's file, from the project's folder.
    pub(super) path: PathBuf,
    pub(super) inputs: Vec<Input>,
    /// Whether no other copy of the main class lies in a likelier place.
    pub(super) is_preferred: bool,
    /// The classes of which different versions are equally near, each with their paths. The first was taken.
    pub(super) unclear: Vec<(String, Vec<PathBuf>)>,
    pub(super) from_starter: Vec<PathBuf>,
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// The package and the simple name.
fn split(class: &str) -> (&str, &str) {
    class.rsplit_once('.').unwrap_or(("", class))
}

fn place(package: &str, file: &str) -> String {
    if package.is_empty() { file.into() } else { format!("{}/{file}", package.replace('.', "/")) }
}

fn is_secondary(path: &Path) -> bool {
    // macOS stores the marks of ピ and バ apart from their letters.
    let folders: String = folder(path).to_string_lossy().to_lowercase().nfc().collect();
    folders.split(|c: char| !c.is_ascii_alphabetic()).any(|word| SECONDARY.contains(&word))
        || SECONDARY_IN_JAPANESE.iter().any(|word| folders.contains(word))
}

/// How likely the file at `path` is to be the one that is meant. The least rank is the likeliest.
fn rank(path: &Path, package: &str) -> impl Ord + use<> {
    let homes = ["src", "src/main/java"].map(|home| Path::new(home).join(package.replace('.', "/")));
    let is_at_home = homes.iter().any(|home| folder(path) == home);
    (is_secondary(path), !is_at_home, !homes.iter().any(|home| folder(path).ends_with(home)))
}

/// Those of `items` that have the least key.
fn best<T, K: Ord>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    let least = items.iter().map(&key).min();
    items.retain(|item| Some(key(item)) == least);
    items
}

impl Project {
    /// Adds the sources of `starter` that the project has no version of.
    pub(crate) fn fill_from(&mut self, starter: Self) {
        let is_own = |given: &Source| {
            let declares = |own: &Source| own.stem == given.stem || own.outline.types.contains(&given.stem);
            self.sources.iter().any(|own| declares(own) && own.outline.package == given.outline.package)
        };
        let lacking = Vec::from_iter(starter.sources.into_iter().filter(|given| !is_own(given)));
        self.sources.extend(lacking.into_iter().map(|given| Source { is_starter: true, ..given }));
    }

    pub(crate) fn has_sources(&self) -> bool {
        !self.sources.is_empty()
    }

    /// Forgets the course's own version of `class`, which is the student's to write.
    pub(crate) fn require_own(&mut self, class: &str) {
        self.sources.retain(|source| !source.is_starter || source.stem != split(class).1);
    }

    pub(crate) fn scan(root: &Path) -> Result<Self> {
        root.read_dir().with_context(|| {
            text!(
                "cannot read the folder {folder}; --java takes a Java project's folder",
                folder = root.display()
            )
        })?;
        let wanted = |entry: &walkdir::DirEntry| {
            let name = entry.file_name().to_string_lossy();
            !name.starts_with('.') && name != "__MACOSX"
        };
        let mut project = Self { root: root.into(), sources: Vec::new(), classes: Vec::new() };
        let walk = WalkDir::new(root).min_depth(1).follow_links(true).sort_by_file_name();
        // A file that cannot be read matters only if it is needed, and then javac names it.
        for (seen, entry) in walk.into_iter().filter_entry(wanted).flatten().enumerate() {
            ensure!(
                seen < MOST_ENTRIES,
                text!(
                    "{folder} holds too many files; give --java the project's own folder",
                    folder = root.display()
                )
            );
            let path = entry.path().strip_prefix(root)?.to_owned();
            match path.extension().and_then(|suffix| suffix.to_str()).filter(|_| entry.file_type().is_file())
            {
                Some("class") => project.classes.push(path),
                Some("java") => {
                    let Ok(bytes) = read_bytes(entry.path()) else { continue };
                    let text = decode_lossy(&bytes);
                    project.sources.push(Source {
                        stem: stem(&path),
                        outline: Outline::of(&text),
                        text,
                        path,
                        is_starter: false,
                        modified: entry.metadata().ok().and_then(|metadata| metadata.modified().ok()),
                    });
                }
                _ => {}
            }
        }
        Ok(project)
    }

    pub(crate) fn has(&self, class: &str) -> bool {
        self.find(class).is_ok_and(|copies| !copies.is_empty())
    }

    /// The different copies of `class`, the likeliest first and of those the newest. They are its sources if it
    /// has any, or else class files that no source has outdated.
    pub(super) fn find(&self, class: &str) -> Result<Vec<Found>> {
        let (package, name) = split(class);
        let mut entries = Vec::from_iter(
            self.sources.iter().filter(|source| source.stem == name && source.outline.package == package),
        );
        entries.sort_by_key(|source| (rank(&source.path, package), Reverse(source.modified)));
        let mut copies = Vec::new();
        for entry in &entries {
            let is_preferred = rank(&entry.path, package) == rank(&entries[0].path, package);
            copies.push(Found { is_preferred, ..self.with_sources(entry) });
        }
        // With nothing of the student's in it, it is the course's program.
        copies.retain(|copy| copy.from_starter.len() < copy.inputs.len());
        if entries.is_empty() {
            for path in self.classes.iter().filter(|path| stem(path) == name) {
                copies.extend(self.with_classes(path, class)?);
            }
        }
        let mut different: Vec<Found> = Vec::new();
        for copy in copies {
            let contents =
                |found: &Found| Vec::from_iter(found.inputs.iter().map(|input| input.contents.clone()));
            if different.iter().all(|earlier| contents(earlier) != contents(&copy)) {
                different.push(copy);
            }
        }
        Ok(different)
    }

    fn with_sources(&self, entry: &Source) -> Found {
        let usable = || self.sources.iter().filter(|source| is_identifier(&source.stem));
        let (mut needed, mut unclear) = (vec![(entry, true)], Vec::new());
        let mut next = 0;
        while let Some(&(user, _)) = needed.get(next) {
            next += 1;
            for word in user.outline.words() {
                let declares = |source: &Source| {
                    (source.stem == word || source.outline.types.iter().any(|name| name == word))
                        && user.outline.sees(&source.outline.package)
                };
                if needed.iter().any(|(source, _)| declares(source)) {
                    continue;
                }
                let nearest = best(usable().filter(|source| declares(source)), |source| {
                    let shared =
                        folder(&source.path).iter().zip(folder(&entry.path)).take_while(|(a, b)| a == b);
                    let is_beside = folder(&source.path) == folder(&entry.path);
                    (
                        !is_beside,
                        Reverse(shared.count()),
                        source.stem != word,
                        rank(&source.path, &source.outline.package),
                    )
                });
                let Some(&chosen) = nearest.first() else { continue };
                let is_same_class = |other: &Source| {
                    other.stem == chosen.stem && other.outline.package == chosen.outline.package
                };
                if nearest.iter().any(|other| is_same_class(other) && other.text != chosen.text) {
                    unclear.push((word.into(), nearest.iter().map(|source| source.path.clone()).collect()));
                }
                if !needed.iter().any(|(source, _)| is_same_class(source)) {
                    // javac looks for a type only in the file of its name.
                    needed.push((chosen, chosen.stem != word));
                }
            }
        }
        let input = |(source, is_root): (&Source, bool)| Input {
            place: place(&source.outline.package, &format!("{}.java", source.stem)),
            contents: source.text.clone().into_bytes(),
            shown: format!("{}{}", if source.is_starter { STARTER } else { "" }, source.path.display()),
            is_root,
        };
        let of_starter = needed.iter().filter(|(source, _)| source.is_starter);
        let from_starter = of_starter.map(|(source, _)| source.path.clone()).collect();
        let inputs = needed.into_iter().map(input).collect();
        Found { path: entry.path.clone(), inputs, is_preferred: true, unclear, from_starter }
    }

    /// The tree of classes around `entry`, or the files beside it if they are not in their package's folder.
    fn with_classes(&self, entry: &Path, class: &str) -> Result<Option<Found>> {
        let (package, internal) = (split(class).0, class.replace('.', "/"));
        let constant = [&(internal.len() as u16).to_be_bytes(), internal.as_bytes()].concat();
        if !read_bytes(&self.root.join(entry))?.windows(constant.len()).any(|bytes| bytes == constant) {
            return Ok(None);
        }
        let in_tree = entry.ends_with(format!("{internal}.class"));
        let top = entry.ancestors().nth(if in_tree { class.split('.').count() } else { 1 }).unwrap_or(entry);
        let mut inputs = Vec::new();
        for (path, inner) in self.classes.iter().filter_map(|path| Some((path, path.strip_prefix(top).ok()?)))
        {
            let inner = inner.to_string_lossy().replace('\\', "/");
            let place = place(if in_tree { "" } else { package }, &inner);
            let is_its_source = |source: &Source| {
                place == self::place(&source.outline.package, &format!("{}.class", source.stem))
            };
            if self.sources.iter().any(|source| !source.is_starter && is_its_source(source)) {
                return Ok(None);
            }
            let contents = read_bytes(&self.root.join(path))?;
            inputs.push(Input { place, contents, shown: path.display().to_string(), is_root: false });
        }
        Ok(Some(Found {
            path: entry.into(),
            inputs,
            is_preferred: true,
            unclear: Vec::new(),
            from_starter: Vec::new(),
        }))
    }

    /// What to do about a class that [`Self::find`] does not find.
    pub(crate) fn hint(&self, class: &str) -> Text {
        let (package, name) = split(class);
        let qualified = |source: &Source| place(&source.outline.package, &source.stem).replace('/', ".");
        if let Some(source) = self.sources.iter().find(|source| source.stem == name) {
            // A compact source file cannot have a package.
            let remedy = if package.is_empty() || source.outline.is_compact {
                Text::default()
            } else {
                text!("start it with `package {package};`, or ", package)
            };
            return text!(
                "{path} is in another package: {remedy}use --main-class {qualified}",
                path = source.path.display(),
                remedy,
                qualified = qualified(source)
            );
        }
        if let Some(source) =
            self.sources.iter().find(|source| source.outline.types.iter().any(|declared| declared == name))
        {
            return text!(
                "{path} declares it: rename that file to {name}.java",
                path = source.path.display(),
                name
            );
        }
        if let Some(path) = self.classes.iter().find(|path| stem(path) == name) {
            return text!(
                "{path} has no source, and may be stale: to test it all the same, give --java its folder",
                path = path.display()
            );
        }
        let runnable = self.sources.iter().filter(|source| source.text.contains("void main")).map(qualified);
        match runnable.take(8).collect::<Vec<_>>() {
            _ if self.sources.is_empty() && self.classes.is_empty() => {
                text!("the folder holds no .java or .class file")
            }
            names if names.is_empty() => text!("name the class to run with --main-class"),
            names => text!("name the class to run with --main-class: {names}", names = names.join(", ")),
        }
    }
}

pub(super) fn ambiguity<'a>(class: &str, paths: impl Iterator<Item = &'a PathBuf>) -> Text {
    let list: String = paths.map(|path| format!("    {}\n", path.display())).collect();
    text!(
        "there are different versions of {class}:\n{list}\
         hint: give --java the folder of the one to test, or move the others into a folder named `old`",
        class,
        list
    )
}
