/** Makes what the requests below reach for, and gives the names to add to the account's world. */
export const buildAutoScaling = async (_account, _mark, _world) => ({});

export const autoScalingRequests = (_theirs, _mine) => ({});
