# Written as for AWS, with nothing about the gateway in it: a bastion beside a web server in a public subnet, and workers
# from a launch template in two private ones.

terraform {
  required_providers {
    aws = { source = "hashicorp/aws", version = ">= 5.46" }
  }
}

provider "aws" {
  region = "us-west-2"
}

variable "name" { default = "example" }
variable "office" { default = "192.0.2.0/24" }

data "aws_ssm_parameter" "amazon_linux" {
  name = "/aws/service/ami-amazon-linux-latest/al2023-ami-kernel-default-x86_64"
}

resource "aws_ec2_managed_prefix_list" "offices" {
  name           = "${var.name}-offices"
  address_family = "IPv4"
  max_entries    = 5

  entry {
    cidr = var.office
  }
}

resource "aws_security_group" "role" {
  for_each = toset(["bastion", "web", "worker"])
  name     = "${var.name}-${each.key}"
  vpc_id   = aws_vpc.main.id
}

resource "aws_vpc_security_group_egress_rule" "all" {
  for_each          = aws_security_group.role
  security_group_id = each.value.id
  ip_protocol       = "-1"
  cidr_ipv4         = "0.0.0.0/0"
}

resource "aws_vpc_security_group_ingress_rule" "bastion" {
  security_group_id = aws_security_group.role["bastion"].id
  ip_protocol       = "tcp"
  from_port         = 22
  to_port           = 22
  prefix_list_id    = aws_ec2_managed_prefix_list.offices.id
}

resource "aws_vpc_security_group_ingress_rule" "web" {
  security_group_id = aws_security_group.role["web"].id
  ip_protocol       = "tcp"
  from_port         = 443
  to_port           = 443
  cidr_ipv4         = "0.0.0.0/0"
}

resource "aws_vpc_security_group_ingress_rule" "worker" {
  security_group_id            = aws_security_group.role["worker"].id
  ip_protocol                  = "tcp"
  from_port                    = 22
  to_port                      = 22
  referenced_security_group_id = aws_security_group.role["bastion"].id
}

resource "aws_iam_role" "worker" {
  name = "${var.name}-worker"
  assume_role_policy = jsonencode({
    Version   = "2012-10-17"
    Statement = [{ Effect = "Allow", Action = "sts:AssumeRole", Principal = { Service = "ec2.amazonaws.com" } }]
  })
}

resource "aws_iam_role_policy_attachment" "worker" {
  role       = aws_iam_role.worker.name
  policy_arn = "arn:aws:iam::aws:policy/AmazonSSMManagedInstanceCore"
}

resource "aws_iam_instance_profile" "worker" {
  name = "${var.name}-worker"
  role = aws_iam_role.worker.name
}

resource "aws_launch_template" "worker" {
  name          = "${var.name}-worker"
  image_id      = data.aws_ssm_parameter.amazon_linux.insecure_value
  instance_type = "t3.small"

  metadata_options {
    http_tokens                 = "required"
    http_put_response_hop_limit = 2
  }
}

resource "aws_instance" "public" {
  for_each               = toset(["bastion", "web"])
  ami                    = data.aws_ssm_parameter.amazon_linux.insecure_value
  instance_type          = "t3.micro"
  subnet_id              = aws_subnet.public["a"].id
  vpc_security_group_ids = [aws_security_group.role[each.key].id]
  tags                   = { Name = "${var.name}-${each.key}" }

  metadata_options {
    http_tokens = "required"
  }
}

resource "aws_instance" "worker" {
  for_each               = toset(["b", "c"])
  subnet_id              = aws_subnet.private[each.key].id
  vpc_security_group_ids = [aws_security_group.role["worker"].id]
  iam_instance_profile   = aws_iam_instance_profile.worker.name
  tags                   = { Name = "${var.name}-worker-${each.key}" }

  launch_template {
    id      = aws_launch_template.worker.id
    version = aws_launch_template.worker.latest_version
  }
}
