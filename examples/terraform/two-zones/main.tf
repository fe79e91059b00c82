# Subnets in two availability zones. A CloudStack VPC lies in one zone, so the second name has to be an alias of the
# first, which the operator sets in zones.aliases.

variable "second_zone" { type = string }
variable "second_instance_type" { default = "t3.micro" }

locals {
  zones = [var.zone, var.second_zone]
  types = [var.instance_type, var.second_instance_type]
}

resource "aws_vpc" "main" {
  cidr_block = "10.0.0.0/16"
  tags       = { Name = var.name }
}

resource "aws_subnet" "private" {
  count             = 2
  vpc_id            = aws_vpc.main.id
  cidr_block        = cidrsubnet(aws_vpc.main.cidr_block, 8, count.index)
  availability_zone = local.zones[count.index]
}

resource "aws_instance" "worker" {
  count         = 2
  ami           = var.image_id
  instance_type = local.types[count.index]
  subnet_id     = aws_subnet.private[count.index].id
  tags          = { Name = "${var.name}-${count.index}" }
}
