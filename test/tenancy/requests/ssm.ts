/** Makes what the requests below reach for, and gives the names to add to the account's world. */
export const buildSsm = async (_account, _mark, _world) => ({});

export const ssmRequests = (_theirs, _mine) => ({});
