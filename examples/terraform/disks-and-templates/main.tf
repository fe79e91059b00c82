# An instance from a launch template, with a volume and its snapshot, behind a network ACL and stand-alone rules.

variable "public_key" { type = string }
variable "volume_size" { default = 1 }
variable "port" { default = 22 }

data "aws_caller_identity" "me" {}

data "aws_availability_zones" "chosen" {
  state = "available"
  filter {
    name   = "zone-name"
    values = [var.zone]
  }
}

data "aws_ami" "base" {
  filter {
    name   = "image-id"
    values = [var.image_id]
  }
}

data "aws_ec2_instance_type" "chosen" {
  instance_type = var.instance_type
}

resource "aws_vpc" "main" {
  cidr_block = "10.0.0.0/16"
  tags       = { Name = var.name, Owner = data.aws_caller_identity.me.account_id }
}

resource "aws_subnet" "main" {
  vpc_id            = aws_vpc.main.id
  cidr_block        = "10.0.1.0/24"
  availability_zone = data.aws_availability_zones.chosen.names[0]
}

resource "aws_network_acl" "main" {
  vpc_id     = aws_vpc.main.id
  subnet_ids = [aws_subnet.main.id]
  ingress {
    rule_no    = 100
    action     = "deny"
    protocol   = "-1"
    from_port  = 0
    to_port    = 0
    cidr_block = "198.51.100.0/24"
  }
  ingress {
    rule_no    = 200
    action     = "allow"
    protocol   = "-1"
    from_port  = 0
    to_port    = 0
    cidr_block = "0.0.0.0/0"
  }
  egress {
    rule_no    = 100
    action     = "allow"
    protocol   = "-1"
    from_port  = 0
    to_port    = 0
    cidr_block = "0.0.0.0/0"
  }
}

resource "aws_security_group" "main" {
  name   = var.name
  vpc_id = aws_vpc.main.id
}

resource "aws_vpc_security_group_ingress_rule" "admin" {
  security_group_id = aws_security_group.main.id
  description       = "Administration"
  ip_protocol       = "tcp"
  from_port         = var.port
  to_port           = var.port
  cidr_ipv4         = "10.0.0.0/16"
  tags              = { Name = var.name }
}

resource "aws_vpc_security_group_egress_rule" "all" {
  security_group_id = aws_security_group.main.id
  ip_protocol       = "-1"
  cidr_ipv4         = "0.0.0.0/0"
}

resource "aws_key_pair" "main" {
  key_name   = var.name
  public_key = var.public_key
}

resource "aws_placement_group" "apart" {
  name     = var.name
  strategy = "spread"
}

resource "aws_launch_template" "main" {
  name          = var.name
  image_id      = data.aws_ami.base.id
  instance_type = data.aws_ec2_instance_type.chosen.instance_type
  key_name      = aws_key_pair.main.key_name
}

resource "aws_instance" "main" {
  launch_template {
    id      = aws_launch_template.main.id
    version = aws_launch_template.main.latest_version
  }
  subnet_id              = aws_subnet.main.id
  vpc_security_group_ids = [aws_security_group.main.id]
  placement_group        = aws_placement_group.apart.name
  user_data              = "#cloud-config\nhostname: ${var.name}\n"
  tags                   = { Name = var.name }
  root_block_device {
    volume_size = 20
    tags        = { Name = "${var.name}-root" }
  }
}

resource "aws_ebs_volume" "data" {
  availability_zone = aws_subnet.main.availability_zone
  type              = "gp3"
  size              = var.volume_size
  tags              = { Name = var.name }
}

resource "aws_volume_attachment" "data" {
  device_name = "/dev/sdf"
  volume_id   = aws_ebs_volume.data.id
  instance_id = aws_instance.main.id
}

resource "aws_ebs_snapshot" "data" {
  volume_id   = aws_volume_attachment.data.volume_id
  description = "First backup"
}

data "aws_instance" "main" {
  instance_id = aws_volume_attachment.data.instance_id
}

output "address" { value = data.aws_instance.main.private_ip }
