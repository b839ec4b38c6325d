//! The classes of a data set. An object's name is its class.

use std::collections::BTreeMap;

#[derive(Clone, Default)]
pub struct Categories {
    /// They count from 1, unless labels that came in count from 0.
    names: BTreeMap<usize, String>,
    /// Whether the user has listed them, so that there is no other.
    is_listed: bool,
    /// Each object's, and the name by which it got that.
    objects: BTreeMap<u8, (usize, String)>,
}

impl Categories {
    /// These, or with none any.
    pub fn listed(names: &[String]) -> Self {
        Self { names: (1..).zip(names.iter().cloned()).collect(), is_listed: !names.is_empty(), ..Self::default() }
    }

    /// Keeps the numbers that the files of an `earlier` run use.
    pub fn keep(&mut self, earlier: BTreeMap<usize, String>) -> Result<(), String> {
        for (number, name) in earlier {
            if self.is_listed && self.names.get(&number) != Some(&name) {
                return Err(format!("its other labels have {name:?} as category {number}, and --classes does not"));
            }
            self.names.insert(number, name);
        }
        Ok(())
    }

    /// Gives the classes of labels that came in the numbers that they had there, where those are free.
    pub fn adopt(&mut self, given: &BTreeMap<usize, String>) {
        for (&number, name) in given.iter().filter(|_| !self.is_listed) {
            if !self.names.values().any(|known| known == name) {
                self.names.entry(number).or_insert_with(|| name.clone());
            }
        }
    }

    /// Takes the objects' `names`. A new class has the number of its first object, if that is free.
    pub fn note(&mut self, names: &BTreeMap<u8, String>) -> Result<(), String> {
        for (&label, name) in names {
            if self.objects.get(&label).is_some_and(|(_, known)| known == name) {
                continue;
            }
            let number = match self.names.iter().find(|(_, known)| *known == name) {
                Some((&number, _)) => number,
                None if self.is_listed => {
                    return Err(format!("object {label} is named {name:?}, which --classes does not list"));
                }
                // On a live source, an object may get its name after its first frames.
                None => match self.objects.get(&label).filter(|(_, known)| *known == format!("object {label}")) {
                    Some(&(number, _)) => number,
                    None => (usize::from(label)..).find(|number| !self.names.contains_key(number)).unwrap_or(0),
                },
            };
            self.names.insert(number, name.clone());
            self.objects.insert(label, (number, name.clone()));
        }
        Ok(())
    }

    /// The next objects are those of another input.
    pub fn forget_objects(&mut self) {
        self.objects.clear();
    }

    pub fn of(&self, label: u8) -> usize {
        self.objects.get(&label).map_or(label.into(), |&(number, _)| number)
    }

    pub fn names(&self) -> &BTreeMap<usize, String> {
        &self.names
    }
}
