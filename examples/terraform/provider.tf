# The stacks that take an image id link to this file.

terraform {
  required_providers {
    aws = { source = "hashicorp/aws", version = ">= 5.46" }
  }
}

# The endpoint, the keys and the region come from the environment.
provider "aws" {}

variable "name" { default = "example" }
variable "instance_type" { default = "m1.small" }
variable "image_id" { type = string }

variable "zone" { default = "us-east-1a" }
