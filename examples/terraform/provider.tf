# Each stack links to this file.

terraform {
  required_providers {
    aws = { source = "hashicorp/aws", version = ">= 5.46" }
  }
}

# The keys and the region come from the environment.
provider "aws" {
  skip_metadata_api_check = true
  endpoints {
    ec2         = var.endpoint
    sts         = var.endpoint
    iam         = var.endpoint
    autoscaling = var.endpoint
  }
}

variable "endpoint" { default = "http://127.0.0.1:7080" }
variable "name" { default = "example" }
variable "instance_type" { default = "m1.small" }
variable "image_id" { type = string }

variable "zone" {
  description = "An availability zone that has VPCs: in CloudStack, an Advanced zone without security groups"
  default     = "us-east-1a"
}
