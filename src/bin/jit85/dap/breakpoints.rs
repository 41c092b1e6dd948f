//! The editor's breakpoints. Each request replaces all those of its group.

use std::path::Path;

use emmy_dap_types::requests::{
    DataBreakpointInfoArguments, SetBreakpointsArguments, SetDataBreakpointsArguments,
    SetFunctionBreakpointsArguments, SetInstructionBreakpointsArguments,
};
use emmy_dap_types::types::DataBreakpointAccessType;
use jit85::Access;
use jit85::debug::{Point, PointId};
use serde_json::{Value, json};

use super::adapter::{Adapter, Group};
use super::inspect::{FLAGS, REGISTERS};
use super::memory::reference;
use crate::args::count;
use crate::debug::command::Clauses;
use crate::debug::session::Answer;

/// One breakpoint of the editor's. That of reads and writes is two points.
struct Wanted {
    points: Answer<Vec<Point>>,
    condition: Option<String>,
    hit_condition: Option<String>,
}

/// `5` and `>= 5` stop from the fifth hit on, and `> 5` from the sixth.
fn passes(hit_condition: &str) -> Answer<u64> {
    match hit_condition.trim().strip_prefix('>').filter(|rest| !rest.starts_with('=')) {
        Some(number) => count(number),
        None => count(hit_condition.trim().trim_start_matches(">=")).map(|it| it.saturating_sub(1)),
    }
}

fn at(address: Answer<u16>) -> Answer<Vec<Point>> {
    Ok(vec![Point::breakpoint(address?)])
}

impl Adapter<'_> {
    pub fn set_source_breakpoints(&mut self, arguments: SetBreakpointsArguments) -> Answer<Value> {
        let path = arguments.source.path.ok_or("the source has no path")?;
        let wanted = arguments.breakpoints.into_iter().flatten().map(|it| {
            let line = it.line.saturating_add(1 - self.origin.line).try_into().unwrap_or(0);
            let points = at(self.session.code.find_line(Path::new(&path), line).map(|it| it.1));
            Wanted { points, condition: it.condition, hit_condition: it.hit_condition }
        });
        Ok(self.replace(Group::Source(path.clone()), wanted.collect()))
    }

    pub fn set_function_breakpoints(
        &mut self,
        arguments: SetFunctionBreakpointsArguments,
    ) -> Value {
        let wanted = arguments.breakpoints.into_iter().map(|it| {
            let points = at(self.session.place(&it.name));
            Wanted { points, condition: it.condition, hit_condition: it.hit_condition }
        });
        self.replace(Group::Functions, wanted.collect())
    }

    pub fn set_instruction_breakpoints(
        &mut self,
        arguments: SetInstructionBreakpointsArguments,
    ) -> Value {
        let wanted = arguments.breakpoints.into_iter().map(|it| {
            let address = self.session.address(&it.instruction_reference);
            let points = at(address.map(|at| at.wrapping_add(it.offset.unwrap_or(0) as u16)));
            Wanted { points, condition: it.condition, hit_condition: it.hit_condition }
        });
        self.replace(Group::Instructions, wanted.collect())
    }

    pub fn set_data_breakpoints(&mut self, arguments: SetDataBreakpointsArguments) -> Value {
        let wanted = arguments.breakpoints.into_iter().map(|it| {
            let accesses: &[Access] = match it.access_type {
                Some(DataBreakpointAccessType::Read) => &[Access::Read],
                Some(DataBreakpointAccessType::ReadWrite) => &[Access::Write, Access::Read],
                _ => &[Access::Write],
            };
            let points = self.session.range(&it.data_id, 1).map(|range| {
                accesses
                    .iter()
                    .map(|&it| Point::watchpoint(range.address, range.length, it))
                    .collect()
            });
            Wanted { points, condition: it.condition, hit_condition: it.hit_condition }
        });
        self.replace(Group::Data, wanted.collect())
    }

    /// The name is a label, `ADDR` or `ADDR:N`.
    pub fn data_breakpoint_info(
        &self,
        arguments: DataBreakpointInfoArguments,
        bytes: Option<u64>,
    ) -> Value {
        let length = bytes.map_or(1, |bytes| bytes.min(1 << 17) as usize);
        let range = match arguments.variables_reference {
            Some(REGISTERS | FLAGS) => Err("only memory can be watched".into()),
            _ => self.session.range(&arguments.name, length),
        };
        match range {
            Ok(range) => json!({
                "dataId": format!("{}:{}", reference(range.address), range.length),
                "description": self.session.code.program.describe(range.address),
                "accessTypes": ["write", "read", "readWrite"],
            }),
            Err(fault) => json!({ "dataId": null, "description": fault }),
        }
    }

    fn replace(&mut self, group: Group, wanted: Vec<Wanted>) -> Value {
        for id in self.groups.remove(&group).unwrap_or_default() {
            self.session.debugger.remove(id);
        }
        let answer = |wanted| {
            self.add(&group, wanted)
                .unwrap_or_else(|fault| json!({ "verified": false, "message": fault }))
        };
        json!({ "breakpoints": wanted.into_iter().map(answer).collect::<Vec<_>>() })
    }

    fn add(&mut self, group: &Group, wanted: Wanted) -> Answer<Value> {
        let given = |text: Option<String>| text.filter(|text| !text.trim().is_empty());
        let passes = given(wanted.hit_condition).map_or(Ok(0), |text| passes(&text))?;
        let (clauses, mut answer) = (Clauses { condition: given(wanted.condition), passes }, None);
        for point in wanted.points? {
            let point = self.session.qualify(point, &clauses)?;
            let code = Some(point.address).filter(|_| point.access.is_none());
            let (source, line) = code.and_then(|address| self.source_of(address)).unzip();
            let id = self.session.debugger.add(point);
            self.groups.entry(group.clone()).or_default().push(id);
            answer.get_or_insert(json!({
                "verified": true,
                "id": id.0,
                "source": source,
                "line": line,
                "instructionReference": code.map(reference),
            }));
        }
        Ok(answer.into())
    }

    pub fn remove_all(&mut self) {
        let all = std::mem::take(&mut self.groups);
        all.into_values().flatten().for_each(|id| _ = self.session.debugger.remove(id));
    }

    /// The `reason` of a stop at this breakpoint.
    pub fn reason_for(&self, id: PointId) -> &'static str {
        match self.groups.iter().find(|(_, ids)| ids.contains(&id)) {
            Some((Group::Functions, _)) => "function breakpoint",
            Some((Group::Instructions, _)) => "instruction breakpoint",
            _ => "breakpoint",
        }
    }
}
