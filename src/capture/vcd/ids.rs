//! From a VCD's id codes to nets.

use std::collections::HashMap;

use crate::capture::Net;

/// Marks an id with no net. A table of plain numbers is smaller and faster than one of `Option`s.
const UNDECLARED: Net = Net::MAX;

/// The net of each id code. Nearly all ids have three characters or fewer, and those are looked up in a table.
pub struct Ids {
    single: [Net; 256],
    short: Vec<Net>,
    long: HashMap<Box<[u8]>, Net>,
    count: Net,
}

/// Reads the id as a number in base 95. No character is the digit 0, so ids of different lengths get different numbers.
#[inline]
fn short_index(id: &[u8]) -> Option<usize> {
    if id.len() > 3 {
        return None;
    }
    id.iter().rev().try_fold(0, |index, &byte| {
        byte.is_ascii_graphic()
            .then(|| index * 95 + usize::from(byte - b' '))
    })
}

#[inline]
fn declared(net: Net) -> Option<Net> {
    (net != UNDECLARED).then_some(net)
}

impl Ids {
    pub fn new() -> Self {
        Self {
            single: [UNDECLARED; 256],
            short: Vec::new(),
            long: HashMap::new(),
            count: 0,
        }
    }

    /// The id's net, which is new unless the id is an alias.
    pub fn declare(&mut self, id: &[u8]) -> Net {
        if let Some(net) = self.get(id) {
            return net;
        }
        let net = self.count;
        self.count += 1;
        if let Some(index) = short_index(id) {
            self.short
                .resize(self.short.len().max(index + 1), UNDECLARED);
            self.short[index] = net;
        } else {
            self.long.insert(id.into(), net);
        }
        if let &[byte] = id {
            self.single[usize::from(byte)] = net;
        }
        net
    }

    #[inline]
    pub fn single(&self, id: u8) -> Option<Net> {
        declared(self.single[usize::from(id)])
    }

    #[inline]
    pub fn get(&self, id: &[u8]) -> Option<Net> {
        match short_index(id) {
            Some(index) => declared(*self.short.get(index)?),
            None => self.long.get(id).copied(),
        }
    }

    /// Whether `id` could be the start of a longer one.
    pub fn is_prefix(&self, id: &[u8]) -> bool {
        (b'!'..=b'~').any(|next| self.get(&[id, &[next]].concat()).is_some())
    }
}
