//! A profile's chains of calls as a flame graph, in SVG.
//!
//! Each routine is a box as wide as its share of the run, on top of its caller. A box is an `svg`
//! element of its own, which clips its label, so nothing here needs to measure text.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::results::Profile;
use crate::program::Program;

const ROW: usize = 17;
/// Room for the title above the boxes.
const HEADING: usize = 40;
/// A box with less than this share of the run is left out, with all above it.
const NARROWEST: f64 = 0.0001;

/// A routine in one chain of calls, with the time of its callees. Those are in order of name.
#[derive(Default)]
struct Frame {
    t_states: u64,
    callees: BTreeMap<String, Frame>,
}

impl Profile {
    /// An SVG document that zooms and searches in a browser. It takes its names from `program`.
    pub fn flame_graph(&self, program: &Program, title: &str) -> String {
        let mut all = Frame { t_states: self.t_states, ..Frame::default() };
        for (routines, t_states) in &self.chains {
            routines.iter().fold(&mut all, |caller, &address| {
                let name = program.name(address).map_or(format!("{address:04X}h"), String::from);
                let frame = caller.callees.entry(name).or_default();
                frame.t_states += t_states;
                frame
            });
        }
        let deepest = self.chains.iter().map(|(routines, _)| routines.len()).max().unwrap_or(0);
        let (title, bottom) = (escaped(title), HEADING + deepest * ROW);
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="100%" height="{}" font-family="monospace" font-size="12">
<title>{title}</title><rect width="100%" height="100%" fill="#fafafa"/>
<text x="50%" y="24" text-anchor="middle" font-size="17">{title}</text>
<text id="search" x="99%" y="24" text-anchor="end" cursor="pointer">Search</text>
"##,
            bottom + 2 * ROW
        );
        draw(&mut svg, "all", &all, (0, bottom), self.t_states.max(1));
        svg + "<script><![CDATA[\n" + include_str!("flame.js") + "]]></script></svg>\n"
    }
}

/// Draws a frame `start` T-states from the left and `y` pixels from the top, and its callees.
fn draw(svg: &mut String, name: &str, frame: &Frame, (mut start, y): (u64, usize), total: u64) {
    let share = |t_states: u64| t_states as f64 / total as f64;
    if share(frame.t_states) < NARROWEST {
        return;
    }
    let (x, width) = (100.0 * share(start), 100.0 * share(frame.t_states));
    // A routine has the same warm colour in every graph.
    let [red, green, blue, _] = crc32fast::hash(name.as_bytes()).to_le_bytes();
    let (red, green, blue) = (224 + red / 8, 96 + green / 2, 32 + blue / 4);
    let (name, t_states) = (escaped(name), frame.t_states);
    let _ = writeln!(
        svg,
        r#"<svg class="frame" x="{x:.4}%" y="{y}" width="{width:.4}%" height="{ROW}" cursor="pointer"><title>{name} ({t_states} T-states, {width:.2}%)</title><rect width="100%" height="100%" fill="rgb({red},{green},{blue})" stroke="white"/><text x="3" y="13">{name}</text></svg>"#
    );
    for (name, callee) in &frame.callees {
        draw(svg, name, callee, (start, y - ROW), total);
        start += callee.t_states;
    }
}

/// Text for an element's content. XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let is_unfit = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    let text = text.replace(is_unfit, "\u{FFFD}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
