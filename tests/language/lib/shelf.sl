const SHELVES = 2;

// Lists inside arrays and inside lists, which are copied by value like everything else.
type Shelves<T>(limit: int) {
    var shelf: [List<T>; SHELVES] = [[]; SHELVES];
    var history: List<List<T>> = [];

    op put(at: int, v: T) when len(shelf[at]) < limit {
        history.push(shelf[at]);
        shelf[at].insert(0, v);
    }

    op replace(at: int, v: T) { shelf[at][0] = v; }
    op top(at: int) -> T? { return if shelf[at] == [] { none } else { shelf[at][0] }; }
    op same() -> bool { return shelf[0] == shelf[1]; }

    op remembered() -> int {
        var total = 0;
        for old in history { total += len(old); }
        return total;
    }
}
