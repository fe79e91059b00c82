import type { AttachmentStatus, InternetGateway } from '@aws-sdk/client-ec2';
import type { Filters } from './filters.ts';

/** EC2 answers with a state that its own model does not list, and tools wait for it. */
const ATTACHED = 'available' as AttachmentStatus;

export const toInternetGatewayView = (id: string, vpcId: string | undefined, ownerId: string): InternetGateway => ({
  InternetGatewayId: id,
  OwnerId: ownerId,
  Attachments: vpcId === undefined ? [] : [{ VpcId: vpcId, State: ATTACHED }],
});

export const internetGatewayFilters: Filters<InternetGateway> = {
  'attachment.state': 'Attachments.State',
  'attachment.vpc-id': 'Attachments.VpcId',
  'internet-gateway-id': 'InternetGatewayId',
  'owner-id': 'OwnerId',
};
