# A group of workers in a VPC. It follows their CPU load, and starts each weekday with two.

variable "workers" { default = 2 }
variable "release" { default = 1 }

resource "aws_vpc" "main" {
  cidr_block = "10.0.0.0/16"
  tags       = { Name = var.name }
}

resource "aws_subnet" "workers" {
  vpc_id            = aws_vpc.main.id
  cidr_block        = "10.0.1.0/24"
  availability_zone = var.zone
}

resource "aws_launch_template" "worker" {
  name          = var.name
  image_id      = var.image_id
  instance_type = var.instance_type
  user_data     = base64encode("#cloud-config\n# release ${var.release}\n")
}

resource "aws_autoscaling_group" "workers" {
  name                = var.name
  vpc_zone_identifier = [aws_subnet.workers.id]
  min_size            = 1
  max_size            = 5
  # Leave this out to let the policy alone decide.
  desired_capacity = var.workers

  launch_template {
    id      = aws_launch_template.worker.id
    version = aws_launch_template.worker.latest_version
  }

  # A new release replaces the workers, launching each before it terminates one.
  instance_refresh {
    strategy = "Rolling"
    preferences {
      min_healthy_percentage = 100
      max_healthy_percentage = 150
      instance_warmup        = 0
    }
  }

  tag {
    key                 = "Name"
    value               = "${var.name}-worker"
    propagate_at_launch = true
  }
}

resource "aws_autoscaling_policy" "cpu" {
  name                   = "cpu"
  autoscaling_group_name = aws_autoscaling_group.workers.name
  policy_type            = "TargetTrackingScaling"

  target_tracking_configuration {
    target_value = 60
    predefined_metric_specification {
      predefined_metric_type = "ASGAverageCPUUtilization"
    }
  }
}

resource "aws_autoscaling_schedule" "morning" {
  scheduled_action_name  = "morning"
  autoscaling_group_name = aws_autoscaling_group.workers.name
  recurrence             = "0 8 * * MON-FRI"
  time_zone              = "Europe/Berlin"
  desired_capacity       = 2
  min_size               = -1
  max_size               = -1
}
