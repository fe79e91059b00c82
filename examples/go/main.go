// A key pair, an instance and a volume, from creation to deletion, with the AWS SDK for Go v2.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/ec2"
	"github.com/aws/aws-sdk-go-v2/service/ec2/types"
)

const (
	poll     = time.Second
	patience = 10 * time.Minute
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	ctx := context.Background()
	name := aws.String(os.Getenv("NAME"))
	client := ec2.NewFromConfig(must(config.LoadDefaultConfig(ctx)))

	running := ec2.NewInstanceRunningWaiter(client, func(o *ec2.InstanceRunningWaiterOptions) { o.MinDelay, o.MaxDelay = poll, poll })
	stopped := ec2.NewInstanceStoppedWaiter(client, func(o *ec2.InstanceStoppedWaiterOptions) { o.MinDelay, o.MaxDelay = poll, poll })
	terminated := ec2.NewInstanceTerminatedWaiter(client, func(o *ec2.InstanceTerminatedWaiterOptions) { o.MinDelay, o.MaxDelay = poll, poll })
	available := ec2.NewVolumeAvailableWaiter(client, func(o *ec2.VolumeAvailableWaiterOptions) { o.MinDelay, o.MaxDelay = poll, poll })
	inUse := ec2.NewVolumeInUseWaiter(client, func(o *ec2.VolumeInUseWaiterOptions) { o.MinDelay, o.MaxDelay = poll, poll })
	deleted := ec2.NewVolumeDeletedWaiter(client, func(o *ec2.VolumeDeletedWaiterOptions) { o.MinDelay, o.MaxDelay = poll, poll })

	image := must(client.DescribeImages(ctx, &ec2.DescribeImagesInput{ImageIds: []string{os.Getenv("IMAGE_ID")}})).Images[0]
	fmt.Println("image", *image.ImageId, image.State)
	key := must(client.CreateKeyPair(ctx, &ec2.CreateKeyPairInput{KeyName: name}))
	fmt.Println("key", *key.KeyName)

	instance := must(client.RunInstances(ctx, &ec2.RunInstancesInput{
		ImageId:      image.ImageId,
		InstanceType: types.InstanceType(os.Getenv("INSTANCE_TYPE")),
		KeyName:      name,
		MinCount:     aws.Int32(1),
		MaxCount:     aws.Int32(1),
	})).Instances[0]
	ids := []string{*instance.InstanceId}
	byID := &ec2.DescribeInstancesInput{InstanceIds: ids}
	report := func(found *ec2.DescribeInstancesOutput) {
		current := found.Reservations[0].Instances[0]
		fmt.Println("instance", *current.InstanceId, current.State.Name)
	}
	report(must(running.WaitForOutput(ctx, byID, patience)))
	must(client.CreateTags(ctx, &ec2.CreateTagsInput{Resources: ids, Tags: []types.Tag{{Key: aws.String("Name"), Value: name}}}))

	volume := must(client.CreateVolume(ctx, &ec2.CreateVolumeInput{
		AvailabilityZone: instance.Placement.AvailabilityZone,
		Size:             aws.Int32(1),
	}))
	thisVolume := &ec2.DescribeVolumesInput{VolumeIds: []string{*volume.VolumeId}}
	must(available.WaitForOutput(ctx, thisVolume, patience))
	must(client.AttachVolume(ctx, &ec2.AttachVolumeInput{
		VolumeId:   volume.VolumeId,
		InstanceId: instance.InstanceId,
		Device:     aws.String("/dev/sdf"),
	}))
	attachment := must(inUse.WaitForOutput(ctx, thisVolume, patience)).Volumes[0].Attachments[0]
	fmt.Println("volume", *attachment.VolumeId, "on", *attachment.InstanceId, "as", *attachment.Device)

	must(client.StopInstances(ctx, &ec2.StopInstancesInput{InstanceIds: ids}))
	report(must(stopped.WaitForOutput(ctx, byID, patience)))
	must(client.DetachVolume(ctx, &ec2.DetachVolumeInput{VolumeId: volume.VolumeId}))
	must(available.WaitForOutput(ctx, thisVolume, patience))
	must(client.StartInstances(ctx, &ec2.StartInstancesInput{InstanceIds: ids}))
	report(must(running.WaitForOutput(ctx, byID, patience)))

	must(client.TerminateInstances(ctx, &ec2.TerminateInstancesInput{InstanceIds: ids}))
	report(must(terminated.WaitForOutput(ctx, byID, patience)))
	must(client.DeleteVolume(ctx, &ec2.DeleteVolumeInput{VolumeId: volume.VolumeId}))
	must(deleted.WaitForOutput(ctx, thisVolume, patience))
	must(client.DeleteKeyPair(ctx, &ec2.DeleteKeyPairInput{KeyName: name}))
}
