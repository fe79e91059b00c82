import java.time.Duration;
import software.amazon.awssdk.core.waiters.WaiterResponse;
import software.amazon.awssdk.retries.api.BackoffStrategy;
import software.amazon.awssdk.services.ec2.Ec2Client;
import software.amazon.awssdk.services.ec2.model.DescribeInstancesRequest;
import software.amazon.awssdk.services.ec2.model.DescribeInstancesResponse;
import software.amazon.awssdk.services.ec2.model.DescribeVolumesRequest;
import software.amazon.awssdk.services.ec2.waiters.Ec2Waiter;

/** A key pair, an instance and a volume, from creation to deletion, with the AWS SDK for Java v2. */
public class LifeCycle {
  public static void main(String[] args) {
    var everySecond = BackoffStrategy.fixedDelayWithoutJitter(Duration.ofSeconds(1));
    try (var ec2 = Ec2Client.create();
        var waiter =
            Ec2Waiter.builder()
                .client(ec2)
                .overrideConfiguration(o -> o.backoffStrategyV2(everySecond).maxAttempts(600))
                .build()) {
      run(ec2, waiter, System.getenv("NAME"), System.getenv("IMAGE_ID"), System.getenv("INSTANCE_TYPE"));
    }
  }

  static void run(Ec2Client ec2, Ec2Waiter waiter, String name, String imageId, String type) {
    var image = ec2.describeImages(r -> r.imageIds(imageId)).images().get(0);
    System.out.printf("image %s %s%n", image.imageId(), image.state());
    System.out.printf("key %s%n", ec2.createKeyPair(r -> r.keyName(name)).keyName());

    var launched = ec2.runInstances(r -> r.imageId(imageId).instanceType(type).keyName(name).minCount(1).maxCount(1));
    var id = launched.instances().get(0).instanceId();
    var zone = launched.instances().get(0).placement().availabilityZone();
    var instance = DescribeInstancesRequest.builder().instanceIds(id).build();
    report(waiter.waitUntilInstanceRunning(instance));
    ec2.createTags(r -> r.resources(id).tags(tag -> tag.key("Name").value(name)));

    var volumeId = ec2.createVolume(r -> r.availabilityZone(zone).size(1)).volumeId();
    var volume = DescribeVolumesRequest.builder().volumeIds(volumeId).build();
    waiter.waitUntilVolumeAvailable(volume);
    ec2.attachVolume(r -> r.volumeId(volumeId).instanceId(id).device("/dev/sdf"));
    waiter.waitUntilVolumeInUse(volume);
    var attachment = ec2.describeVolumes(volume).volumes().get(0).attachments().get(0);
    System.out.printf("volume %s on %s as %s%n", attachment.volumeId(), attachment.instanceId(), attachment.device());

    ec2.stopInstances(r -> r.instanceIds(id));
    report(waiter.waitUntilInstanceStopped(instance));
    ec2.detachVolume(r -> r.volumeId(volumeId));
    waiter.waitUntilVolumeAvailable(volume);
    ec2.startInstances(r -> r.instanceIds(id));
    report(waiter.waitUntilInstanceRunning(instance));

    ec2.terminateInstances(r -> r.instanceIds(id));
    report(waiter.waitUntilInstanceTerminated(instance));
    ec2.deleteVolume(r -> r.volumeId(volumeId));
    waiter.waitUntilVolumeDeleted(volume);
    ec2.deleteKeyPair(r -> r.keyName(name));
  }

  static void report(WaiterResponse<DescribeInstancesResponse> waited) {
    var instance = waited.matched().response().orElseThrow().reservations().get(0).instances().get(0);
    System.out.printf("instance %s %s%n", instance.instanceId(), instance.state().name());
  }
}
