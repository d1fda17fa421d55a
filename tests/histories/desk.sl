enum Side { Left, Right }

struct Seat(side: Side, row: int?);

type Desk() {
    var seats: [Seat?; procs] = [none; procs];

    op book(seat: Seat, keep: bool) { if keep { seats[self] = seat; } }
    op list() -> ([Seat?; procs], int) { return (seats, self); }
}
