- name: Remove what network.yml made
  hosts: localhost
  connection: local
  gather_facts: false
  vars:
    prefix: "{{ lookup('env', 'NAME') }}"
    vpc: '{{ found.vpcs[0] }}'
  tasks:
    - name: Find the VPC
      amazon.aws.ec2_vpc_net_info:
        filters: { 'tag:Name': '{{ prefix }}' }
      register: found

    - name: VPN gateway
      amazon.aws.ec2_vpc_vgw:
        name: '{{ prefix }}'
        vpc_id: '{{ vpc.id }}'
        state: absent

    - name: Route table
      amazon.aws.ec2_vpc_route_table:
        vpc_id: '{{ vpc.id }}'
        tags: { Name: '{{ prefix }}' }
        state: absent

    - name: Internet gateway
      amazon.aws.ec2_vpc_igw:
        vpc_id: '{{ vpc.id }}'
        state: absent

    - name: Subnet
      amazon.aws.ec2_vpc_subnet:
        vpc_id: '{{ vpc.id }}'
        cidr: 10.0.1.0/24
        state: absent

    - name: VPC
      amazon.aws.ec2_vpc_net:
        vpc_id: '{{ vpc.id }}'
        state: absent

    - name: DHCP options
      amazon.aws.ec2_vpc_dhcp_option:
        dhcp_options_id: '{{ vpc.dhcp_options_id }}'
        state: absent
