//! The bare machine's ports and serial lines: values fed in, and a record of what came out.

/// What a port reads when nothing drives it.
const FLOATING: u8 = 0xFF;

/// A place that the guest reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Channel {
    /// A port of IN and OUT.
    Port(u8),
    /// SID when it is read, SOD when it is written.
    Serial,
}

/// Successive values of an input. The last one stays.
#[derive(Debug, Default)]
pub(super) struct Feed {
    values: Vec<u8>,
    pub(super) taken: usize,
}

/// What the guest wrote to one channel.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// The first values, at most [`Written::KEPT`].
    pub first: Vec<u8>,
    /// The latest value.
    pub last: u8,
    /// How many values there were.
    pub count: u64,
}

impl Written {
    /// How many values are kept, so that an endless run needs no more memory than a short one.
    pub const KEPT: usize = 64;
}

/// Every input and output of the machine.
#[derive(Debug)]
pub struct Ports {
    /// Indexed by [`Channel::index`], as is `written`.
    pub(super) feeds: Vec<Feed>,
    pub(super) written: Vec<Written>,
}

impl Channel {
    const COUNT: usize = 257;

    fn index(self) -> usize {
        match self {
            Self::Port(port) => port.into(),
            Self::Serial => Self::COUNT - 1,
        }
    }

    fn all() -> impl Iterator<Item = Self> {
        (0..=u8::MAX).map(Self::Port).chain([Self::Serial])
    }
}

impl Ports {
    pub(super) fn new() -> Self {
        Self {
            feeds: Channel::all().map(|_| Feed::default()).collect(),
            written: vec![Written::default(); Channel::COUNT],
        }
    }

    /// Queues values for successive reads of `channel`. The last one is read from then on.
    pub fn feed(&mut self, channel: Channel, values: &[u8]) {
        self.feeds[channel.index()].values.extend(values);
    }

    /// The channels that the guest wrote to, in order.
    pub fn written(&self) -> impl Iterator<Item = (Channel, &Written)> {
        Channel::all().zip(&self.written).filter(|(_, written)| written.count > 0)
    }

    /// The channels that the guest read though nothing fed them.
    pub fn unfed(&self) -> impl Iterator<Item = Channel> {
        Channel::all()
            .zip(&self.feeds)
            .filter(|(_, feed)| feed.taken > 0 && feed.values.is_empty())
            .map(|(channel, _)| channel)
    }

    pub(super) fn read(&mut self, channel: Channel) -> u8 {
        let feed = &mut self.feeds[channel.index()];
        let value = feed.values.get(feed.taken).or(feed.values.last());
        feed.taken = feed.taken.saturating_add(1);
        value.copied().unwrap_or(if channel == Channel::Serial { 0 } else { FLOATING })
    }

    pub(super) fn write(&mut self, channel: Channel, value: u8) {
        let written = &mut self.written[channel.index()];
        if written.first.len() < Written::KEPT {
            written.first.push(value);
        }
        written.last = value;
        written.count = written.count.saturating_add(1);
    }
}
