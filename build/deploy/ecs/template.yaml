# docs/ecs.md says how to deploy this.
#
# One process can hold a queue, so each collector is a service of one task with a
# folder of its own. A deployment goes like this:
#   1. The first collector's task leaves the load balancer and stops. The second serves.
#   2. Its replacement, which may start sooner, waits for the queue's lock. It is
#      unhealthy until then, and gets no traffic.
#   3. Once it is healthy, the same happens to the second collector.
AWSTemplateFormatVersion: "2010-09-09"
Description: Two OpenTelemetry collectors for Databricks on Fargate, each with its own queue, behind one address

Parameters:
  Image:
    Type: String
    Description: The otelcol-databricks image for linux/amd64, with its tag.
    MinLength: 1
  DatabricksHost:
    Type: String
    Description: The workspace's URL.
    AllowedPattern: https://[A-Za-z0-9.-]+
    ConstraintDescription: must be https:// and the workspace's host, with no slash or path after it
  ServicePrincipalClientId:
    Type: String
    Description: The application id of the Databricks service principal.
    AllowedPattern: "[0-9A-Fa-f-]{36}"
    ConstraintDescription: must be the application id, a UUID
  TablePrefix:
    Type: String
    Description: The tables' names without _otel_spans, _otel_logs or _otel_metrics.
    AllowedPattern: '[^.\s]+\.[^.\s]+\.[^.\s]+'
    ConstraintDescription: must be catalog.schema.prefix, such as main.otel.app
  # No default: a backlog goes by the new route, which its tables must suit.
  Route:
    Type: String
    Description: zerobus is recommended. A change takes the backlog along.
    AllowedValues: [zerobus, workspace]
  ZerobusEndpoint:
    Type: String
    Description: For the zerobus route, WORKSPACE_ID.zerobus.REGION.cloud.databricks.com:443.
    Default: ""
    AllowedPattern: ([A-Za-z0-9.-]+:[0-9]+)?
    ConstraintDescription: must be a host and a port, with no https://
  VpcId:
    Type: AWS::EC2::VPC::Id
    Description: A VPC with DNS resolution and DNS host names turned on.
  FirstSubnetId:
    Type: AWS::EC2::Subnet::Id
    Description: A private subnet that reaches Databricks, regional STS, the registry and CloudWatch Logs.
  SecondSubnetId:
    Type: AWS::EC2::Subnet::Id
    Description: Another such subnet, in another availability zone.
  SenderSecurityGroupId:
    Type: AWS::EC2::SecurityGroup::Id
    Description: Who may send. The receivers have no authentication or TLS.
  ScraperSecurityGroupId:
    Type: AWS::EC2::SecurityGroup::Id
    Description: Who may read the collectors' own metrics, on port 8888.
  ExistingFileSystemId:
    Type: String
    Description: An EFS file system whose /otel-collector folder the second collector takes over. It needs a mount target in the second subnet's zone.
    Default: ""
    AllowedPattern: (fs-[0-9a-f]+)?
  ExistingSecurityGroupId:
    Type: String
    Description: The security group of that mount target.
    Default: ""
    AllowedPattern: (sg-[0-9a-f]+)?
  SecondCollectorTasks:
    Type: Number
    Description: 0 while another service still holds the existing queue.
    Default: 1
    AllowedValues: [0, 1]

Rules:
  ZerobusHasAnEndpoint:
    RuleCondition: !Equals [!Ref Route, zerobus]
    Assertions:
      - Assert: !Not [!Equals [!Ref ZerobusEndpoint, ""]]
        AssertDescription: Route is zerobus, so set ZerobusEndpoint.
  WorkspaceHasNoEndpoint:
    RuleCondition: !Equals [!Ref Route, workspace]
    Assertions:
      - Assert: !Equals [!Ref ZerobusEndpoint, ""]
        AssertDescription: The workspace route does not use ZerobusEndpoint. Leave it empty, or set Route to zerobus.
  ExistingQueueIsReachable:
    Assertions:
      - Assert: !Or
          - !And [!Equals [!Ref ExistingFileSystemId, ""], !Equals [!Ref ExistingSecurityGroupId, ""]]
          - !And [!Not [!Equals [!Ref ExistingFileSystemId, ""]], !Not [!Equals [!Ref ExistingSecurityGroupId, ""]]]
        AssertDescription: Set both ExistingFileSystemId and ExistingSecurityGroupId, or neither.

Conditions:
  KeepsExistingQueue: !Not [!Equals [!Ref ExistingFileSystemId, ""]]

Resources:
  # The network.
  LoadBalancerSecurityGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: The address of the collectors
      VpcId: !Ref VpcId
      SecurityGroupIngress:
        - {Description: OTLP, IpProtocol: tcp, FromPort: 4317, ToPort: 4318, SourceSecurityGroupId: !Ref SenderSecurityGroupId}
  CollectorSecurityGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: The collectors
      VpcId: !Ref VpcId
      SecurityGroupIngress:
        - {Description: OTLP, IpProtocol: tcp, FromPort: 4317, ToPort: 4318, SourceSecurityGroupId: !Ref LoadBalancerSecurityGroup}
        - {Description: Health, IpProtocol: tcp, FromPort: 13133, ToPort: 13133, SourceSecurityGroupId: !Ref LoadBalancerSecurityGroup}
        - {Description: Metrics, IpProtocol: tcp, FromPort: 8888, ToPort: 8888, SourceSecurityGroupId: !Ref ScraperSecurityGroupId}
  QueueSecurityGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: The queues of the collectors
      VpcId: !Ref VpcId
      SecurityGroupIngress:
        - {Description: NFS, IpProtocol: tcp, FromPort: 2049, ToPort: 2049, SourceSecurityGroupId: !Ref CollectorSecurityGroup}
  ExistingQueueIngress:
    Type: AWS::EC2::SecurityGroupIngress
    Condition: KeepsExistingQueue
    Properties:
      Description: NFS
      GroupId: !Ref ExistingSecurityGroupId
      IpProtocol: tcp
      FromPort: 2049
      ToPort: 2049
      SourceSecurityGroupId: !Ref CollectorSecurityGroup

  # A load balancer, because a sender may cache a stopped task's address from DNS.
  LoadBalancer:
    Type: AWS::ElasticLoadBalancingV2::LoadBalancer
    Properties:
      Type: network
      Scheme: internal
      Subnets: [!Ref FirstSubnetId, !Ref SecondSubnetId]
      SecurityGroups: [!Ref LoadBalancerSecurityGroup]
      LoadBalancerAttributes:
        # A zone's only collector is away while it is replaced.
        - {Key: load_balancing.cross_zone.enabled, Value: "true"}
  GrpcTargets:
    Type: AWS::ElasticLoadBalancingV2::TargetGroup
    Properties:
      VpcId: !Ref VpcId
      TargetType: ip
      Protocol: TCP
      Port: 4317
      HealthCheckProtocol: HTTP
      HealthCheckPort: "13133"
      HealthCheckPath: /
      HealthCheckIntervalSeconds: 10
      HealthyThresholdCount: 2
      UnhealthyThresholdCount: 2
      TargetGroupAttributes:
        - {Key: deregistration_delay.timeout_seconds, Value: "120"}
        # The collector closes its connections between requests. The load balancer would reset them.
        - {Key: deregistration_delay.connection_termination.enabled, Value: "false"}
  GrpcListener:
    Type: AWS::ElasticLoadBalancingV2::Listener
    Properties:
      LoadBalancerArn: !Ref LoadBalancer
      Protocol: TCP
      Port: 4317
      DefaultActions: [{Type: forward, TargetGroupArn: !Ref GrpcTargets}]
  HttpTargets:
    Type: AWS::ElasticLoadBalancingV2::TargetGroup
    Properties:
      VpcId: !Ref VpcId
      TargetType: ip
      Protocol: TCP
      Port: 4318
      HealthCheckProtocol: HTTP
      HealthCheckPort: "13133"
      HealthCheckPath: /
      HealthCheckIntervalSeconds: 10
      HealthyThresholdCount: 2
      UnhealthyThresholdCount: 2
      TargetGroupAttributes:
        - {Key: deregistration_delay.timeout_seconds, Value: "120"}
        - {Key: deregistration_delay.connection_termination.enabled, Value: "false"}
  HttpListener:
    Type: AWS::ElasticLoadBalancingV2::Listener
    Properties:
      LoadBalancerArn: !Ref LoadBalancer
      Protocol: TCP
      Port: 4318
      DefaultActions: [{Type: forward, TargetGroupArn: !Ref HttpTargets}]

  # The queues. They outlive the stack, since they may hold a backlog.
  FileSystem:
    Type: AWS::EFS::FileSystem
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Encrypted: true
      ThroughputMode: elastic
      # With any policy, EFS admits only clients that IAM allows.
      FileSystemPolicy:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: {AWS: "*"}
            Action: ["*"]
            Condition: {Bool: {"aws:SecureTransport": "false"}}
  FirstMountTarget:
    Type: AWS::EFS::MountTarget
    Properties:
      FileSystemId: !Ref FileSystem
      SubnetId: !Ref FirstSubnetId
      SecurityGroups: [!Ref QueueSecurityGroup]
  SecondMountTarget:
    Type: AWS::EFS::MountTarget
    Properties:
      FileSystemId: !Ref FileSystem
      SubnetId: !Ref SecondSubnetId
      SecurityGroups: [!Ref QueueSecurityGroup]
  FirstQueue:
    Type: AWS::EFS::AccessPoint
    Properties:
      FileSystemId: !Ref FileSystem
      PosixUser: {Uid: "10001", Gid: "10001"}
      RootDirectory:
        Path: /otel-collector-first
        CreationInfo: {OwnerUid: "10001", OwnerGid: "10001", Permissions: "0700"}
  SecondQueue:
    Type: AWS::EFS::AccessPoint
    Properties:
      FileSystemId: !If [KeepsExistingQueue, !Ref ExistingFileSystemId, !Ref FileSystem]
      PosixUser: {Uid: "10001", Gid: "10001"}
      RootDirectory:
        Path: /otel-collector
        CreationInfo: {OwnerUid: "10001", OwnerGid: "10001", Permissions: "0700"}

  # The identity. Both collectors share it, so one federation policy admits them.
  TaskRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: ecs-tasks.amazonaws.com}
            Action: ["sts:AssumeRole"]
            Condition:
              StringEquals: {"aws:SourceAccount": !Ref "AWS::AccountId"}
              ArnLike: {"aws:SourceArn": !Sub "arn:${AWS::Partition}:ecs:${AWS::Region}:${AWS::AccountId}:*"}
      Policies:
        - PolicyName: collector
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              # The conditions must follow DATABRICKS_TOKEN_AUDIENCE and aws.duration.
              - Sid: IdentityTokenForDatabricks
                Effect: Allow
                Action: ["sts:GetWebIdentityToken"]
                Resource: "*"
                Condition:
                  ForAllValues:StringEquals: {"sts:IdentityTokenAudience": [AwsTokenExchange]}
                  "Null": {"sts:IdentityTokenAudience": "false"}
                  NumericLessThanEquals: {"sts:DurationSeconds": 300}
                  StringEquals: {"sts:SigningAlgorithm": RS256}
              - Sid: Queues
                Effect: Allow
                Action: ["elasticfilesystem:ClientMount", "elasticfilesystem:ClientWrite"]
                Resource: !Sub "arn:${AWS::Partition}:elasticfilesystem:${AWS::Region}:${AWS::AccountId}:file-system/*"
                Condition:
                  StringEquals: {"elasticfilesystem:AccessPointArn": [!GetAtt FirstQueue.Arn, !GetAtt SecondQueue.Arn]}
  ExecutionRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: ecs-tasks.amazonaws.com}
            Action: ["sts:AssumeRole"]
            Condition:
              StringEquals: {"aws:SourceAccount": !Ref "AWS::AccountId"}
              ArnLike: {"aws:SourceArn": !Sub "arn:${AWS::Partition}:ecs:${AWS::Region}:${AWS::AccountId}:*"}
      ManagedPolicyArns:
        - !Sub "arn:${AWS::Partition}:iam::aws:policy/service-role/AmazonECSTaskExecutionRolePolicy"

  # The collectors. CloudFormation has no YAML aliases, so a test keeps the two alike.
  Cluster:
    Type: AWS::ECS::Cluster
  LogGroup:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      RetentionInDays: 30
  FirstTask:
    Type: AWS::ECS::TaskDefinition
    Properties:
      RequiresCompatibilities: [FARGATE]
      NetworkMode: awsvpc
      RuntimePlatform: {OperatingSystemFamily: LINUX, CpuArchitecture: X86_64}
      Cpu: "512"
      Memory: "1024"
      TaskRoleArn: !GetAtt TaskRole.Arn
      ExecutionRoleArn: !GetAtt ExecutionRole.Arn
      ContainerDefinitions:
        - Name: collector
          Image: !Ref Image
          Command: [!Sub "--config=/etc/otelcol/collector-production-${Route}.yaml"]
          Essential: true
          # memory_limiter takes a share of this.
          Memory: 1024
          User: "10001:10001"
          ReadonlyRootFilesystem: true
          LinuxParameters: {Capabilities: {Drop: [ALL]}}
          StopTimeout: 120
          PortMappings: [{ContainerPort: 4317}, {ContainerPort: 4318}, {ContainerPort: 8888}, {ContainerPort: 13133}]
          # The CloudWatch agent and the ecs_observer extension find scrape targets by this label.
          DockerLabels: {ECS_PROMETHEUS_EXPORTER_PORT: "8888"}
          Environment:
            - {Name: DATABRICKS_HOST, Value: !Ref DatabricksHost}
            - {Name: DATABRICKS_ZEROBUS_ENDPOINT, Value: !Ref ZerobusEndpoint}
            - {Name: DATABRICKS_SP_CLIENT_ID, Value: !Ref ServicePrincipalClientId}
            - {Name: DATABRICKS_TRACES_TABLE, Value: !Sub "${TablePrefix}_otel_spans"}
            - {Name: DATABRICKS_LOGS_TABLE, Value: !Sub "${TablePrefix}_otel_logs"}
            - {Name: DATABRICKS_METRICS_TABLE, Value: !Sub "${TablePrefix}_otel_metrics"}
            - {Name: DATABRICKS_TOKEN_AUDIENCE, Value: AwsTokenExchange}
            - {Name: DBXAUTH_PROVIDER, Value: aws}
            - {Name: QUEUE_DIRECTORY, Value: /var/lib/otelcol/queue}
            # The old task may drain for 120 s and stop for 120 s. If it is killed, EFS keeps its lock for 90 s more.
            - {Name: QUEUE_LOCK_TIMEOUT, Value: 10m}
            - {Name: OTLP_GRPC_ENDPOINT, Value: "0.0.0.0:4317"}
            - {Name: OTLP_HTTP_ENDPOINT, Value: "0.0.0.0:4318"}
            - {Name: HEALTH_CHECK_ENDPOINT, Value: "0.0.0.0:13133"}
            - {Name: METRICS_HOST, Value: 0.0.0.0}
            - {Name: METRICS_PORT, Value: "8888"}
            - {Name: GOMEMLIMIT, Value: 600MiB}
            - {Name: GOGC, Value: "400"}
          MountPoints: [{SourceVolume: queue, ContainerPath: /var/lib/otelcol}]
          LogConfiguration:
            LogDriver: awslogs
            Options: {awslogs-group: !Ref LogGroup, awslogs-region: !Ref "AWS::Region", awslogs-stream-prefix: collector}
      Volumes:
        - Name: queue
          EFSVolumeConfiguration:
            FilesystemId: !Ref FileSystem
            TransitEncryption: ENABLED
            AuthorizationConfig: {AccessPointId: !Ref FirstQueue, IAM: ENABLED}
  FirstCollector:
    Type: AWS::ECS::Service
    DependsOn: [FirstMountTarget, GrpcListener, HttpListener]
    Properties:
      Cluster: !Ref Cluster
      TaskDefinition: !Ref FirstTask
      LaunchType: FARGATE
      DesiredCount: 1
      AvailabilityZoneRebalancing: DISABLED
      DeploymentConfiguration:
        # The old task must go first: the new one cannot be healthy while it holds the lock.
        MinimumHealthyPercent: 0
        MaximumPercent: 100
        DeploymentCircuitBreaker: {Enable: true, Rollback: true}
      # The wait for the lock, and five minutes to open a full queue.
      HealthCheckGracePeriodSeconds: 900
      NetworkConfiguration:
        AwsvpcConfiguration:
          Subnets: [!Ref FirstSubnetId]
          SecurityGroups: [!Ref CollectorSecurityGroup]
          AssignPublicIp: DISABLED
      LoadBalancers:
        - {ContainerName: collector, ContainerPort: 4317, TargetGroupArn: !Ref GrpcTargets}
        - {ContainerName: collector, ContainerPort: 4318, TargetGroupArn: !Ref HttpTargets}
  SecondTask:
    Type: AWS::ECS::TaskDefinition
    Properties:
      RequiresCompatibilities: [FARGATE]
      NetworkMode: awsvpc
      RuntimePlatform: {OperatingSystemFamily: LINUX, CpuArchitecture: X86_64}
      Cpu: "512"
      Memory: "1024"
      TaskRoleArn: !GetAtt TaskRole.Arn
      ExecutionRoleArn: !GetAtt ExecutionRole.Arn
      ContainerDefinitions:
        - Name: collector
          Image: !Ref Image
          Command: [!Sub "--config=/etc/otelcol/collector-production-${Route}.yaml"]
          Essential: true
          Memory: 1024
          User: "10001:10001"
          ReadonlyRootFilesystem: true
          LinuxParameters: {Capabilities: {Drop: [ALL]}}
          StopTimeout: 120
          PortMappings: [{ContainerPort: 4317}, {ContainerPort: 4318}, {ContainerPort: 8888}, {ContainerPort: 13133}]
          DockerLabels: {ECS_PROMETHEUS_EXPORTER_PORT: "8888"}
          Environment:
            - {Name: DATABRICKS_HOST, Value: !Ref DatabricksHost}
            - {Name: DATABRICKS_ZEROBUS_ENDPOINT, Value: !Ref ZerobusEndpoint}
            - {Name: DATABRICKS_SP_CLIENT_ID, Value: !Ref ServicePrincipalClientId}
            - {Name: DATABRICKS_TRACES_TABLE, Value: !Sub "${TablePrefix}_otel_spans"}
            - {Name: DATABRICKS_LOGS_TABLE, Value: !Sub "${TablePrefix}_otel_logs"}
            - {Name: DATABRICKS_METRICS_TABLE, Value: !Sub "${TablePrefix}_otel_metrics"}
            - {Name: DATABRICKS_TOKEN_AUDIENCE, Value: AwsTokenExchange}
            - {Name: DBXAUTH_PROVIDER, Value: aws}
            - {Name: QUEUE_DIRECTORY, Value: /var/lib/otelcol/queue}
            - {Name: QUEUE_LOCK_TIMEOUT, Value: 10m}
            - {Name: OTLP_GRPC_ENDPOINT, Value: "0.0.0.0:4317"}
            - {Name: OTLP_HTTP_ENDPOINT, Value: "0.0.0.0:4318"}
            - {Name: HEALTH_CHECK_ENDPOINT, Value: "0.0.0.0:13133"}
            - {Name: METRICS_HOST, Value: 0.0.0.0}
            - {Name: METRICS_PORT, Value: "8888"}
            - {Name: GOMEMLIMIT, Value: 600MiB}
            - {Name: GOGC, Value: "400"}
          MountPoints: [{SourceVolume: queue, ContainerPath: /var/lib/otelcol}]
          LogConfiguration:
            LogDriver: awslogs
            Options: {awslogs-group: !Ref LogGroup, awslogs-region: !Ref "AWS::Region", awslogs-stream-prefix: collector}
      Volumes:
        - Name: queue
          EFSVolumeConfiguration:
            FilesystemId: !If [KeepsExistingQueue, !Ref ExistingFileSystemId, !Ref FileSystem]
            TransitEncryption: ENABLED
            AuthorizationConfig: {AccessPointId: !Ref SecondQueue, IAM: ENABLED}
  SecondCollector:
    Type: AWS::ECS::Service
    # CloudFormation updates this service only once the first is healthy again.
    DependsOn: [FirstCollector, SecondMountTarget]
    Properties:
      Cluster: !Ref Cluster
      TaskDefinition: !Ref SecondTask
      LaunchType: FARGATE
      DesiredCount: !Ref SecondCollectorTasks
      AvailabilityZoneRebalancing: DISABLED
      DeploymentConfiguration:
        MinimumHealthyPercent: 0
        MaximumPercent: 100
        DeploymentCircuitBreaker: {Enable: true, Rollback: true}
      HealthCheckGracePeriodSeconds: 900
      NetworkConfiguration:
        AwsvpcConfiguration:
          Subnets: [!Ref SecondSubnetId]
          SecurityGroups: [!Ref CollectorSecurityGroup]
          AssignPublicIp: DISABLED
      LoadBalancers:
        - {ContainerName: collector, ContainerPort: 4317, TargetGroupArn: !Ref GrpcTargets}
        - {ContainerName: collector, ContainerPort: 4318, TargetGroupArn: !Ref HttpTargets}

Outputs:
  Address:
    Description: The host that senders use, on port 4317 for gRPC and 4318 for HTTP.
    Value: !GetAtt LoadBalancer.DNSName
  TaskRoleArn:
    Description: The subject of the federation policy.
    Value: !GetAtt TaskRole.Arn
  LogGroup:
    Description: Where the collectors log.
    Value: !Ref LogGroup
