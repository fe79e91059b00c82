import { setTimeout as sleep } from 'node:timers/promises';

const HANG_MS = 1500;

const before = (reply) => (call) => call.answer(reply);

const after = (reply) => async (call) => {
  await call.forward();
  call.answer(reply);
};

const cloudStackError = (errorcode, errortext) => ({
  status: errorcode,
  body: JSON.stringify({ errorresponse: { errorcode, errortext } }),
});

export const refusal = before(cloudStackError(530, 'Internal error'));

/** What CloudStack, or a load balancer in front of it, can do to one call. */
export const cloudFaults = {
  'drops the request': () => {},
  'drops the reply': (call) => call.forward(),
  'acts, and hangs before it drops the reply': (call) => Promise.all([call.forward(), sleep(HANG_MS)]),
  'answers 429': before(cloudStackError(429, 'The given user has reached his/her account api limit')),
  'answers 503 in maintenance': before(cloudStackError(503, 'Maintenance or Shutdown has been initiated')),
  'acts, and answers 502 in HTML': after({ status: 502, body: '<html><h1>Bad Gateway</h1></html>' }),
  'acts, and answers an empty 200': after({ status: 200, body: '' }),
};

/** The connection breaks, and the call reaches CloudStack all the same once `moment` has come. */
export const landsLate = (moment) => (call) => {
  void moment()
    .then(call.forward)
    .catch(() => {});
};

/** For `queryAsyncJobResult`: a server that restarts fails its running jobs, whatever they have achieved. */
export const jobInterrupted = before({
  status: 200,
  body: JSON.stringify({ queryasyncjobresultresponse: { jobstatus: 2, jobresultcode: 530, jobresulttype: 'text' } }),
});

/** A management server that loses touch with a peer fails the peer's jobs, which may well be running still. */
export const disownsJob = (rig) => async (call) => {
  const reply = await call.forward();
  const { jobid } = Object.values(JSON.parse(reply.body))[0];
  if (jobid) rig.proxy.on((command, params) => params.get('jobid') === jobid, jobInterrupted);
  call.answer(reply);
};

/** Long enough for the sandbox to end a job that a dead gateway had started. */
const JOB_MS = 50;

/** The call is lost, and reaches CloudStack just ahead of the one that is sent in its place. */
export const landsBeforeItsRetry = (rig) => (call) => {
  rig.proxy.on(call.command, async (retry) => {
    await call.forward();
    await sleep(JOB_MS);
    retry.answer(await retry.forward());
  });
};

/** As CloudStack answers a write that another replica's earlier try has just made. */
export const refusedAsDone = async (call) => {
  await call.forward();
  await sleep(JOB_MS);
  call.answer(await call.forward());
};

export const kills = {
  before: (rig) => (call) => rig.replicas[call.sender].crash(),
  after: (rig) => async (call) => {
    await call.forward();
    await Promise.all([rig.replicas[call.sender].crash(), sleep(JOB_MS)]);
  },
};
