- name: A VPC with a public subnet, DHCP options and a VPN gateway
  hosts: localhost
  connection: local
  gather_facts: false
  vars:
    prefix: "{{ lookup('env', 'NAME') }}"
  tasks:
    - name: VPC
      amazon.aws.ec2_vpc_net:
        name: '{{ prefix }}'
        cidr_block: 10.0.0.0/16
      register: network

    - name: Subnet
      amazon.aws.ec2_vpc_subnet:
        vpc_id: '{{ network.vpc.id }}'
        cidr: 10.0.1.0/24
        map_public: true

    - name: Internet gateway
      amazon.aws.ec2_vpc_igw:
        vpc_id: '{{ network.vpc.id }}'
      register: internet

    - name: Route table
      amazon.aws.ec2_vpc_route_table:
        vpc_id: '{{ network.vpc.id }}'
        tags: { Name: '{{ prefix }}' }
        subnets: [10.0.1.0/24]
        routes:
          - { dest: 0.0.0.0/0, gateway_id: '{{ internet.gateway_id }}' }

    - name: DHCP options
      amazon.aws.ec2_vpc_dhcp_option:
        vpc_id: '{{ network.vpc.id }}'
        domain_name: '{{ prefix }}.example'
        dns_servers: [192.0.2.53]

    - name: VPN gateway
      amazon.aws.ec2_vpc_vgw:
        name: '{{ prefix }}'
        vpc_id: '{{ network.vpc.id }}'
