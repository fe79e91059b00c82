import { SUCCESS, type Commands } from '../api/call.ts';
import { invalid } from '../api/errors.ts';
import { startJob } from '../api/jobs.ts';
import { ensureSourceNat } from './address-pool.ts';
import { notInRightState, refuseWhileBooting, replaceRouter, startRouter, updateRouter } from './routers.ts';
import { tiersOf } from './subnets.ts';

export const restartCommands: Commands = {
  /** With `cleanup` the router is replaced. Without, it is only sent its rules again. */
  restartNetwork(call) {
    const { cloud } = call;
    const network = call.ownRow(cloud.networks);
    return startJob(call, {
      wait(proceed) {
        if (network.state !== 'Implemented' && network.state !== 'Setup') {
          throw invalid('Network is not in the right state to be restarted. Correct states are: Implemented, Setup');
        }
        refuseWhileBooting(network, 'Failed to restart network');
        if (call.flag('cleanup') && network.router) replaceRouter(cloud, network, proceed);
        else proceed();
      },
      finish() {
        updateRouter(cloud, network);
        return SUCCESS;
      },
    });
  },

  restartVPC(call) {
    const { cloud } = call;
    const vpc = call.ownRow(cloud.vpcs);
    return startJob(call, {
      wait(proceed) {
        refuseWhileBooting(vpc, notInRightState('ip association'), 534);
        ensureSourceNat(cloud, vpc);
        (call.flag('cleanup') ? replaceRouter : startRouter)(cloud, vpc, proceed);
      },
      finish() {
        for (const tier of tiersOf(cloud, vpc)) updateRouter(cloud, tier);
        return SUCCESS;
      },
    });
  },
};
