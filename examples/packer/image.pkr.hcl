variable "endpoint" { default = env("AWS_ENDPOINT_URL") }
variable "region" { default = env("AWS_DEFAULT_REGION") }
variable "name" { default = env("NAME") }
variable "image_id" { default = env("IMAGE_ID") }
variable "instance_type" { default = env("INSTANCE_TYPE") }

source "amazon-ebs" "example" {
  custom_endpoint_ec2     = var.endpoint
  region                  = var.region
  skip_metadata_api_check = true

  source_ami    = var.image_id
  instance_type = var.instance_type
  # To run provisioners, set ssh_username instead.
  communicator = "none"

  ami_name        = var.name
  ami_description = "Built by Packer"
  run_tags        = { Name = var.name }
  tags            = { Role = "web" }

  aws_polling {
    delay_seconds = 1
    max_attempts  = 1800
  }
}

build {
  sources = ["source.amazon-ebs.example"]
}
