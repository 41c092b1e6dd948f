; A CP/M program whose every step depends on what came before. For each key that it polls for, it
; patches its own code, works for a while, rewrites a record of LEDGER.DAT from its old contents,
; and prints a letter. Other keys rename, list and erase files, on A: and on B:.
BDOS    EQU 5
        ORG 100H
        LXI SP,0E000H
        MVI C,22
        CALL FILE
POLL:   MVI C,11
        CALL BDOS
        LHLD POLLS
        INX H
        LDA MODE        ; with a keyboard, the polls count too
        ORA A
        JZ QUIET
        SHLD POLLS
QUIET:  MVI C,6
        MVI E,0FFH
        CALL BDOS
        ORA A
        JZ POLL
        CPI 'q'
        JZ 0
        STA WORK+1
        CPI 'l'
        CZ LINE
        CPI 'd'
        CZ DRIVE
        CPI 'r'
        CZ RENAME
        LDA WORK+1
        ANI 3
        STA FCB+33
        MVI C,33        ; the old record, if there is one
        CALL FILE
        LXI B,40000
        LXI H,80H
WORK:   MVI A,0
        ADD M
        RLC
        XRA C
        MOV M,A
        MOV A,L
        INR A
        ORI 80H
        MOV L,A
        DCX B
        MOV A,B
        ORA C
        JNZ WORK
        MVI C,34
        CALL FILE
        MVI C,17
        LXI D,ANY
        CALL BDOS
        MVI C,18
        CALL BDOS
        MVI C,27
        CALL BDOS
        MVI C,105
        LXI D,CLOCK
        CALL BDOS
        LDA 81H
        ANI 15
        ADI 'A'
        MOV E,A
        MVI C,2
        CALL BDOS
        JMP POLL

LINE:   MVI C,10
        LXI D,TYPED
        CALL BDOS
        XRA A
        RET
DRIVE:  LDA FCB         ; goes to the other drive, and starts afresh there
        XRI 3
        STA FCB
        STA ANY
        JMP FRESH
RENAME: LDA FCB
        STA OLD
        STA NAMES
        MVI C,19
        LXI D,OLD
        CALL BDOS
        MVI C,23
        LXI D,NAMES
        CALL BDOS
FRESH:  MVI C,19
        CALL FILE
        XRA A
        STA FCB+12
        MVI C,22
        CALL FILE
        XRA A
        RET
FILE:   LXI D,FCB
        JMP BDOS

MODE:   DB 0
POLLS:  DW 0
CLOCK:  DS 4
TYPED:  DB 20
        DS 21
FCB:    DB 1,'LEDGER  DAT'
        DS 24
ANY:    DB 1,'???????????'
        DS 24
NAMES:  DB 1,'LEDGER  DAT',0,0,0,0
OLD:    DB 1,'LEDGER  OLD'
        DS 23
        DB 0
