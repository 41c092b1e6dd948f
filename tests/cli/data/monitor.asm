; A small system for `jit85 boot`. Its first sector loads the next three into common memory.
; It polls for one-letter commands, and echoes them.
        ORG 0
        LXI H,0C000H
        MVI C,2
LOAD:   MOV A,C
        OUT 12
        MOV A,L
        OUT 15
        MOV A,H
        OUT 16
        XRA A
        OUT 10
        OUT 11
        OUT 13
        LXI D,128
        DAD D
        INR C
        MOV A,C
        CPI 5
        JNZ LOAD
        JMP 0C000H

        ORG 38H         ; the timer
        INR E
        EI
        RET

        ORG 0C000H
        LXI SP,0
        MVI A,'>'
SHOW:   OUT 1
POLL:   IN 0
        ORA A
        JZ POLL
        IN 1
        OUT 1
        CPI 'b'
        JZ BANKS
        CPI 'p'
        JZ GUARD
        CPI 't'
        JZ TIME
        CPI 'w'
        JZ WRITE
        CPI 'g'
        JZ GLANCE
        CPI 'r'
        MVI B,40H
        JZ POWER
        CPI 'q'
        MVI B,80H
        JNZ POLL
POWER:  MVI A,0AAH
        OUT 160
        MOV A,B
        OUT 160
        HLT

BANKS:  MVI A,3         ; prints 2, from bank 2, though bank 1 was written last
        OUT 20
        MVI A,2
        CALL MARK
        MVI A,1
        CALL MARK
        MVI A,2
        OUT 21
        LDA 4000H
        MOV B,A
        XRA A
        OUT 21
        MOV A,B
DIGIT:  ADI '0'
        JMP SHOW
MARK:   OUT 21
        STA 4000H
        RET

GUARD:  MVI A,1         ; prints 3: the register turns from 01 to 81, and the byte stays 0
        OUT 23
        STA 0E000H
        IN 23
        RLC
        LXI H,0E000H
        ADD M
        MOV B,A
        XRA A
        OUT 23
        MOV A,B
        JMP DIGIT

TIME:   MVI E,0         ; sleeps for 200 interrupts, and prints the calendar's second
        MVI A,1
        OUT 27
        EI
SLEEP:  HLT
        MOV A,E
        CPI 200
        JNZ SLEEP
        DI
        XRA A
        OUT 27
        OUT 25
        IN 26
        JMP DIGIT

WRITE:  MVI A,1         ; copies this code to B:, track 3, sector 2, and prints the status
        OUT 10
        MVI A,3
        OUT 11
        MVI A,2
        OUT 12
        XRA A
        OUT 15
        MVI A,0C0H
        OUT 16
        MVI A,1
        OUT 13
        IN 14
        JMP DIGIT

GLANCE: MVI A,1         ; polls 250 times from bank 0, counting in bank 1, and prints 0 for no key
        OUT 21
        LXI H,5000H
        INR M
        MOV A,M
        CPI 250
        MVI A,0
        OUT 21
        JZ DIGIT
        IN 0
        ORA A
        JZ GLANCE
        MVI A,1
        JMP DIGIT
