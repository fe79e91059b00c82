/** Marks an action that names no resource, or that filters: it must succeed, and show nothing of the other account. */
export const answered = (request = {}) => ({ isAnswered: true, request });

/** For an action that takes two resources: the requests in which just one of them is the other account's. */
export const mixing = (theirs, mine) => (first, second) => [
  { [first[0]]: theirs[first[1]], [second[0]]: mine[second[1]] },
  { [first[0]]: mine[first[1]], [second[0]]: theirs[second[1]] },
];

export const also = (requests, rest) => requests.map((request) => ({ ...request, ...rest }));
