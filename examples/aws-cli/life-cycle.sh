#!/usr/bin/env bash
# A key pair, an instance and a volume, from creation to deletion, with the AWS CLI.
set -euo pipefail

# Releases before 2.13 do not read AWS_ENDPOINT_URL themselves.
ec2() { aws --endpoint-url "$AWS_ENDPOINT_URL" --output text ec2 "$@"; }

await_instance() {
  ec2 wait "instance-$1" --instance-ids "$instance"
  ec2 describe-instances --instance-ids "$instance" \
    --query "Reservations[0].Instances[0].join(' ', ['instance', InstanceId, State.Name])"
}

ec2 describe-images --image-ids "$IMAGE_ID" --query "Images[0].join(' ', ['image', ImageId, State])"
ec2 create-key-pair --key-name "$NAME" --query "join(' ', ['key', KeyName])"

launched=$(ec2 run-instances --image-id "$IMAGE_ID" --instance-type "$INSTANCE_TYPE" --key-name "$NAME" \
  --query 'Instances[0].[InstanceId, Placement.AvailabilityZone]')
read -r instance zone <<<"$launched"
await_instance running
ec2 create-tags --resources "$instance" --tags "Key=Name,Value=$NAME"

volume=$(ec2 create-volume --availability-zone "$zone" --size 1 --query VolumeId)
ec2 wait volume-available --volume-ids "$volume"
ec2 attach-volume --volume-id "$volume" --instance-id "$instance" --device /dev/sdf >/dev/null
ec2 wait volume-in-use --volume-ids "$volume"
ec2 describe-volumes --volume-ids "$volume" \
  --query "Volumes[0].Attachments[0].join(' ', ['volume', VolumeId, 'on', InstanceId, 'as', Device])"

ec2 stop-instances --instance-ids "$instance" >/dev/null
await_instance stopped
ec2 detach-volume --volume-id "$volume" >/dev/null
ec2 wait volume-available --volume-ids "$volume"
ec2 start-instances --instance-ids "$instance" >/dev/null
await_instance running

ec2 terminate-instances --instance-ids "$instance" >/dev/null
await_instance terminated
ec2 delete-volume --volume-id "$volume"
ec2 wait volume-deleted --volume-ids "$volume"
ec2 delete-key-pair --key-name "$NAME" >/dev/null
