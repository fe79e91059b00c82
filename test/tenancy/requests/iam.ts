/** Makes what the requests below reach for, and gives the names to add to the account's world. */
export const buildIam = async (_account, _mark, _world) => ({});

export const iamRequests = (_theirs, _mine) => ({});
