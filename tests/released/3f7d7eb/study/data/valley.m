function mpc = valley
%VALLEY  A made-up grid of five buses, for the flexcep tutorial.
mpc.version = '2';
mpc.baseMVA = 100;

%  bus type Pd  Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
    1   3    0   0  0  0  1    1  0  230    1    1.1  0.9;
    2   1    220 0  0  0  1    1  0  230    1    1.1  0.9;
    3   2    120 0  0  0  1    1  0  230    1    1.1  0.9;
    4   1    60  0  0  0  1    1  0  230    1    1.1  0.9;
    5   1    0   0  0  0  1    1  0  230    1    1.1  0.9;
];

%  bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
    1   0  0  0    0    1  100   1      300  0;
    3   0  0  0    0    1  100   1      180  0;
];

%  from to r x     b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1    2  0 0.030 0 250   0     0     0     0     1      -360   360;
    1    4  0 0.050 0 150   0     0     0     0     1      -360   360;
    2    3  0 0.040 0 150   0     0     0     0     1      -360   360;
    3    4  0 0.045 0 150   0     0     0     0     1      -360   360;
    4    5  0 0.060 0 100   0     0     0     0     1      -360   360;
];

mpc.genfuel = {
    'coal';
    'ng';
};
