import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => {
  if (mode === 'live') process.env.EC2_TEST_LIVE = '1';
  const isLive = process.env.EC2_TEST_LIVE === '1';
  const timeout = isLive ? 15 * 60_000 : 60_000;
  return {
    test: {
      include: ['test/**/*.test.ts'],
      globalSetup: 'scripts/vitest-setup.js',
      env: { AWS_EC2_METADATA_DISABLED: 'true' },
      // Loading the gateway and the SDK takes longer than most files' tests, so a worker loads them once.
      isolate: false,
      unstubEnvs: true,
      // The tests spend much of their time waiting.
      maxWorkers: availableParallelism() + 1,
      testTimeout: timeout,
      hookTimeout: timeout,
      // On a real cloud all files share one account and its quotas.
      fileParallelism: !isLive,
    },
  };
});
