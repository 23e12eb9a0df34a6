(* A quiz machine. Once the host has opened a round, the first player to press within three seconds gets a lamp. *)
FUNCTION_BLOCK Player
VAR_INPUT button, may_answer, round_open : BOOL; END_VAR
VAR_OUTPUT lamp : BOOL; END_VAR
lamp := round_open AND (lamp OR (button AND may_answer));
END_FUNCTION_BLOCK

PROGRAM Quiz
VAR_INPUT open, reset, button1, button2, button3 : BOOL; END_VAR
VAR_OUTPUT lamp1, lamp2, lamp3, timed_out : BOOL; END_VAR
VAR
    round_open, taken, free : BOOL;
    clock : TON;
    player1, player2, player3 : Player;
END_VAR

round_open := NOT reset AND (round_open OR open);
clock(IN := round_open, PT := T#3s);
free := NOT taken AND NOT clock.Q;
player1(button := button1, may_answer := free, round_open := round_open, lamp => lamp1);
player2(button := button2, may_answer := free, round_open := round_open, lamp => lamp2);
player3(button := button3, may_answer := free, round_open := round_open, lamp => lamp3);
taken := lamp1 OR lamp2 OR lamp3;
timed_out := clock.Q AND NOT taken;
END_PROGRAM
