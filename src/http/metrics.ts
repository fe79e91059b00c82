import express, { type Express } from 'express';
import { collectDefaultMetrics, Counter, Histogram, Registry } from 'prom-client';

export interface Metrics {
  request(sample: { action: string; code: string; ms: number }): void;
  cloudStackCall(sample: { command: string; outcome: string; ms: number }): void;
  /** Serves /metrics. It has no authentication, and so gets a port of its own. */
  app: Express;
}

const BUCKETS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30];

export function createMetrics(): Metrics {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });

  /** Durations are not split by result, which would multiply the series by the number of buckets. */
  function countAndTime(name: string, what: string, subject: string, result: string) {
    const registers = [registry];
    const count = new Counter({
      name: `ec2_gateway_${name}s_total`,
      help: `${what}, by ${subject} and ${result}`,
      labelNames: [subject, result],
      registers,
    });
    const duration = new Histogram({
      name: `ec2_gateway_${name}_duration_seconds`,
      help: `How long ${what} took, by ${subject}`,
      labelNames: [subject],
      buckets: BUCKETS,
      registers,
    });
    return (subjectValue: string, resultValue: string, ms: number): void => {
      count.labels(subjectValue, resultValue).inc();
      duration.labels(subjectValue).observe(ms / 1000);
    };
  }

  const requests = countAndTime('request', 'EC2 requests', 'action', 'code');
  const calls = countAndTime('cloudstack_call', 'CloudStack calls', 'command', 'outcome');

  return {
    request({ action, code, ms }) {
      requests(action, code, ms);
    },
    cloudStackCall({ command, outcome, ms }) {
      calls(command, outcome, ms);
    },
    app: express()
      .disable('x-powered-by')
      .get('/metrics', async (_request, response) => {
        response.type(registry.contentType).send(await registry.metrics());
      }),
  };
}
