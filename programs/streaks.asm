; Tosses a coin 33 million times, and counts the streaks of heads by their length.
; It has a bug, which docs/debugging.md tracks down.
;
;   jit85 run programs/streaks.asm

START:  LXI  SP,0
        LXI  D,1234H    ; DE and HL are the coin:
        LXI  H,5678H    ; a shift register with feedback
        LXI  B,0        ; C is the streak so far
TOSS:   DAD  H
        MOV  A,E
        RAL
        MOV  E,A
        MOV  A,D
        RAL
        MOV  D,A
        JNC  TAILS
        MOV  A,L
        XRI  0C5H
        MOV  L,A
        INR  C
        JMP  TOSS
TAILS:  CALL COUNT
        MVI  C,0
        DCR  B
        JNZ  TOSS
        CALL AGAIN
        JNZ  TOSS
        LHLD ENDING
        PCHL

; Counts a streak of C heads.
COUNT:  PUSH H
        LXI  H,TABLE
        MOV  A,L
        ADD  C
        MOV  L,A
        INR  M
        POP  H
        RET

; Sets Z after the last round.
AGAIN:  PUSH H
        LHLD ROUNDS
        DCX  H
        SHLD ROUNDS
        MOV  A,H
        ORA  L
        POP  H
        RET

STOP:   HLT

        ORG  2000H
ROUNDS: DW   0
TABLE:  DS   20         ; enough for any streak
ENDING: DW   STOP
