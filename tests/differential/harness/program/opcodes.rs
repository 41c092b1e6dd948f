//! The opcodes that the generator writes by name, and classes of the others.

use jit85::{Flow, Instruction, Model};

pub const NOP: u8 = 0x00;
pub const LXI_B: u8 = 0x01;
pub const STAX_B: u8 = 0x02;
pub const DCR_B: u8 = 0x05;
pub const MVI_B: u8 = 0x06;
pub const RLC: u8 = 0x07;
pub const DAD_B: u8 = 0x09;
pub const LDAX_B: u8 = 0x0A;
pub const DCX_B: u8 = 0x0B;
pub const DCR_C: u8 = 0x0D;
pub const MVI_C: u8 = 0x0E;
pub const LXI_D: u8 = 0x11;
pub const STAX_D: u8 = 0x12;
pub const INX_D: u8 = 0x13;
pub const MVI_D: u8 = 0x16;
pub const DAD_D: u8 = 0x19;
pub const LDAX_D: u8 = 0x1A;
pub const DCX_D: u8 = 0x1B;
pub const RIM: u8 = 0x20;
pub const LXI_H: u8 = 0x21;
pub const SHLD: u8 = 0x22;
pub const INX_H: u8 = 0x23;
pub const MVI_H: u8 = 0x26;
pub const DAD_H: u8 = 0x29;
pub const LHLD: u8 = 0x2A;
pub const DCX_H: u8 = 0x2B;
pub const SIM: u8 = 0x30;
pub const LXI_SP: u8 = 0x31;
pub const STA: u8 = 0x32;
pub const INX_SP: u8 = 0x33;
pub const INR_M: u8 = 0x34;
pub const DCR_M: u8 = 0x35;
pub const MVI_M: u8 = 0x36;
pub const LDSI: u8 = 0x38;
pub const DAD_SP: u8 = 0x39;
pub const LDA: u8 = 0x3A;
pub const DCX_SP: u8 = 0x3B;
pub const INR_A: u8 = 0x3C;
pub const MVI_A: u8 = 0x3E;
pub const MOV_D_M: u8 = 0x56;
pub const MOV_E_M: u8 = 0x5E;
pub const MOV_H_L: u8 = 0x65;
pub const MOV_H_A: u8 = 0x67;
pub const MOV_L_M: u8 = 0x6E;
pub const MOV_L_A: u8 = 0x6F;
pub const MOV_M_D: u8 = 0x72;
pub const MOV_M_E: u8 = 0x73;
pub const HLT: u8 = 0x76;
pub const MOV_M_A: u8 = 0x77;
pub const MOV_A_B: u8 = 0x78;
pub const MOV_A_H: u8 = 0x7C;
pub const MOV_A_L: u8 = 0x7D;
pub const MOV_A_M: u8 = 0x7E;
pub const ORA_C: u8 = 0xB1;
pub const RNZ: u8 = 0xC0;
pub const POP_B: u8 = 0xC1;
pub const JNZ: u8 = 0xC2;
pub const JMP: u8 = 0xC3;
pub const CNZ: u8 = 0xC4;
pub const PUSH_B: u8 = 0xC5;
pub const ADI: u8 = 0xC6;
pub const RST_0: u8 = 0xC7;
pub const RET: u8 = 0xC9;
pub const JZ: u8 = 0xCA;
pub const RSTV: u8 = 0xCB;
pub const CALL: u8 = 0xCD;
pub const POP_D: u8 = 0xD1;
pub const OUT: u8 = 0xD3;
pub const SHLX: u8 = 0xD9;
pub const IN: u8 = 0xDB;
pub const JNK: u8 = 0xDD;
pub const POP_H: u8 = 0xE1;
pub const XTHL: u8 = 0xE3;
pub const PUSH_H: u8 = 0xE5;
pub const ANI: u8 = 0xE6;
pub const PCHL: u8 = 0xE9;
pub const XCHG: u8 = 0xEB;
pub const LHLX: u8 = 0xED;
pub const XRI: u8 = 0xEE;
pub const POP_PSW: u8 = 0xF1;
pub const DI: u8 = 0xF3;
pub const PUSH_PSW: u8 = 0xF5;
pub const SPHL: u8 = 0xF9;
pub const EI: u8 = 0xFB;
pub const JK: u8 = 0xFD;

pub fn length(model: Model, opcode: u8) -> usize {
    Instruction::decode(model, [opcode, 0, 0]).bytes().len()
}

/// Whether the opcode has M as an operand.
pub fn uses_m(opcode: u8) -> bool {
    let reads = (0x40..0xC0).contains(&opcode) && opcode & 7 == 6;
    opcode != HLT && (reads || matches!(opcode, INR_M..=MVI_M | 0x70..=MOV_M_A))
}

/// Whether the opcode works on registers and flags alone, SP aside.
pub fn is_plain(model: Model, opcode: u8) -> bool {
    let memory =
        matches!(opcode, STAX_B | LDAX_B | STAX_D | LDAX_D | SHLD | LHLD | STA | LDA | SHLX | LHLX);
    let stack = matches!(opcode, LXI_SP | INX_SP | DCX_SP | XTHL | SPHL) || opcode & 0xCB == POP_B;
    let bus = matches!(opcode, IN | OUT | EI | DI)
        || model == Model::I8085 && matches!(opcode, RIM | SIM);
    let flow = Instruction::decode(model, [opcode, 0, 0]).flow();
    flow == Flow::Next && !(memory || stack || bus || uses_m(opcode))
}

/// Whether a plain opcode writes B or C.
pub fn writes_bc(opcode: u8) -> bool {
    matches!(opcode, LXI_B..=MVI_B | DCX_B..=MVI_C | 0x40..=0x4F)
}
